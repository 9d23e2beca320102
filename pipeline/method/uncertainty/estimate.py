"""The compiled table, reduced to what a draw needs, and its output multipliers."""

from dataclasses import dataclass
from functools import cached_property

from pipeline.accounts import codes
from pipeline.accounts.labelled import (
    Array,
    as_origin,
    as_region,
    dot,
    full,
    ratio,
    shares,
    where,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CELL, CROSS, FLOW, PAIR, Tables, table
from pipeline.method.trade.known import KnownFlows
from pipeline.method.uncertainty.reliability import Errors

_TOLERANCE = 1e-6
_MOST_ROUNDS = 500


@dataclass(frozen=True)
class Estimate(Tables):
    space: Space
    errors: Errors
    known: KnownFlows | None
    deliveries: Array = table(FLOW, "The published flows, and what each region delivers at home")
    made_share: Array = table(("region", "product"), "The part of deliveries that is own output")
    output: Array = table(CROSS, "Output at basic prices")
    use: Array = table(("region", *CELL), "Use of domestic output, with margins as products")
    nearness: Array = table(PAIR, "At a distance decay of one")

    @cached_property
    def inputs(self) -> Array:
        """Domestic inputs by region, product and industry."""
        return self.space.relabel(self.use, account="industry")

    @cached_property
    def industry_output(self) -> Array:
        return self.output.sum("product")

    def multipliers(self, inputs: Array, deliveries: Array) -> Array:
        """Type I output multipliers by region and industry: m = 1 + m A, by iteration.

        A is never formed. Its cells are the origin's market shares, times the origin's share of
        the product in the buyer's region, times the buyer's `inputs` per unit of output. All
        buyers in a region share a product's origins, and margins come from where goods do.
        """
        space = self.space
        goods = (deliveries * space.of_kind(codes.GOOD)).sum("product")
        made = where(space.of_kind(codes.MARGIN), goods, deliveries * as_origin(self.made_share))
        makers = as_origin(self.output.sum("industry"))
        origins = shares(made * (makers > 0), makers, over="from_region")
        market_shares = shares(self.output, over="industry")
        per_unit = ratio(inputs, self.industry_output)

        result = full(self.industry_output.axes, 1.0)
        for _ in range(_MOST_ROUNDS):
            by_origin = as_origin(dot(market_shares, result, over="industry"))
            by_buyer = as_region(dot(origins, by_origin, over="from_region"))
            before, result = result, 1 + dot(per_unit, by_buyer, over="product")
            if abs(result - before).data.max() < _TOLERANCE:
                break
        return result
