"""How the model's flows answer to its errors, and so how errors in sums of flows go together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pipeline.accounts.families import REACHES
from pipeline.accounts.labelled import (
    Array,
    Axis,
    between_regions,
    dot,
    full,
    inflows,
    minimum,
    outflows,
    plain,
    put,
    summed,
    times,
)
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import PAIR
from pipeline.method.trade.attraction import DECAY, SHIFT, STEP, TradeModel
from pipeline.method.trade.errors import IN_COMMON, TradeErrors
from pipeline.method.trade.lines import Lines

# A region's flows also carry the errors of its supply and demand. Without those, a small gap in a
# region whose trade is mostly forced would be read as a vast one in the home odds.
_ACCOUNTS_ERROR = 0.1  # for a region of average size; it grows as the region is smaller


@dataclass(frozen=True)
class Response:
    """The arrays are by product, origin and destination."""

    model: TradeModel
    lines: Lines
    collective: Array  # the deliveries of the indifference step, which no shift moves
    deliveries: Array  # those at home included
    by_odds: Array  # the change in flows for a unit more of the logarithm of the home odds
    by_decay: Array  # the same for the distance decay

    @classmethod
    def of(cls, model: TradeModel, lines: Lines, collective: Array) -> Self:
        pull = model.pull()
        solution = lines.solve(pull)
        chosen = lines.as_bought(solution)
        others = (
            lines.as_bought(lines.solve(model.shifted(STEP, *shifts).pull() / pull, solution))
            for shifts in (REACHES, (DECAY,))
        )
        slopes = (between_regions(other - chosen) / STEP for other in others)
        return cls(model, lines, collective, chosen + collective, *slopes)

    def at(self, shifts: Array) -> Self:
        return self.of(replace(self.model, shifts=shifts), self.lines, self.collective)

    @cached_property
    def flows(self) -> Array:
        return between_regions(self.deliveries)

    def total(self, weights: Array) -> float:
        return float(times(self.flows, weights).data.sum())

    def of_sums(self, sums: Sequence[Array], errors: TradeErrors) -> tuple[Floats, Floats]:
        """For the logarithms of some weighted sums of flows, two matrices.

        The first has their slopes, by sum and shift. The second is the covariance of all the errors
        that no shift explains: those of single products, regions, markets and routes.
        """
        reach = self.model.products.reach
        flows, size = self.flows, self.model.signs.size
        of_accounts = minimum(_ACCOUNTS_ERROR / np.sqrt(size * len(size)), 1)
        by_route = flows * errors.of_routes(self.deliveries)
        slopes, exposures = full([Axis(len(sums), "sum"), SHIFT], 0.0), []
        for row, weights in zip(slopes.data, sums, strict=True):
            weights = weights / self.total(weights)
            odds, routes = times(self.by_odds, weights), times(by_route, weights)
            by_product, by_market = summed(odds, *PAIR), (outflows(odds) + inflows(odds)) / 2
            own = full([SHIFT], float(times(self.by_decay, weights).sum()))
            by_reach = dot(reach, by_product, over="product")
            put(own, by_reach.rename("reach", "shift"), shift=REACHES)
            row[:] = plain(own, SHIFT)
            by_pair = summed(times(flows, weights), "product")
            parts = (
                of_accounts * (outflows(by_pair) + inflows(by_pair)) / 2,
                errors.within_reach(reach) * by_product,
                errors.region * summed(by_market, "product"),
                errors.market * by_market,
                np.sqrt(IN_COMMON) * summed(routes, "product"),
                np.sqrt(1 - IN_COMMON) * routes,
            )
            exposures.append(np.concatenate([part.data.ravel() for part in parts]))
        return slopes.data, np.array([[one @ other for other in exposures] for one in exposures])
