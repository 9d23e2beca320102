"""The compiled table, reduced to what a draw needs, and its output multipliers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.labelled import (
    Array,
    as_origin,
    dot,
    plain,
    ratio,
    shares,
    times,
    where,
)
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import CELL, CROSS, FLOW, PAIR, Tables, table
from pipeline.method.trade.errors import TradeErrors
from pipeline.method.trade.known import KnownFlows
from pipeline.method.uncertainty.reliability import Errors

_TOLERANCE = 1e-6
_MOST_ROUNDS = 500


@dataclass(frozen=True)
class Learnt:
    """What the model of products knows of its own errors, once it has seen the evidence."""

    covariance: Array  # of the shifts
    reach: Array  # by product and reach
    decay: float


@dataclass(frozen=True)
class Estimate(Tables):
    space: Space
    errors: Errors
    trade_errors: TradeErrors
    learnt: Learnt | None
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

    @cached_property
    def route_errors(self) -> Array:
        return self.trade_errors.of_routes(self.deliveries) * self.errors.trade

    def multipliers(self, inputs: Array, deliveries: Array) -> Array:
        """Type I output multipliers by region and industry: m = 1 + m A, by iteration.

        A is never formed. Its cells are the origin's market shares, times the origin's share of
        the product in the buyer's region, times the buyer's `inputs` per unit of output. All
        buyers in a region share a product's origins, and margins come from where goods do.
        """
        space = self.space
        goods = dot(deliveries, space.of_kind(codes.GOOD), over="product")
        made = where(
            space.of_kind(codes.MARGIN), goods, times(deliveries, as_origin(self.made_share))
        )
        origins = shares(times(made, self._makers > 0), self._makers, over="from_region")
        result = _iterate(
            plain(self._market_shares, *CROSS),
            plain(origins, *FLOW),
            plain(ratio(inputs, self.industry_output), *CROSS),
        )
        return space.array(result, "region", "industry")

    @cached_property
    def _makers(self) -> Array:
        return as_origin(self.output.sum("industry"))

    @cached_property
    def _market_shares(self) -> Array:
        return shares(self.output, over="industry")


def _iterate(market_shares: Floats, origins: Floats, inputs: Floats) -> Floats:
    """Some twenty rounds for each draw, so in numpy: r sells, s buys, p is a product."""
    multipliers = np.ones_like(np.einsum("rpi->ri", inputs))
    for _ in range(_MOST_ROUNDS):
        by_origin = np.einsum("rpi,ri->pr", market_shares, multipliers)
        by_buyer = np.einsum("pr,prs->ps", by_origin, origins)
        before, multipliers = multipliers, 1 + np.einsum("ps,spi->si", by_buyer, inputs)
        if np.abs(multipliers - before).max() < _TOLERANCE:
            break
    return multipliers
