"""How far the trade model may be off. Each error is the standard deviation of a logarithm.

The sizes are among the coefficients, and come from countries that were left out of the fit.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.accounts import families
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import Array, at, between_regions, maximum, minimum, ratio, where
from pipeline.accounts.tables import PAIR
from pipeline.method.trade.attraction import DECAY, SHIFT

IN_COMMON = 0.3
"""Of a variance: what a route's products share, or those of one reach, or a region's industries."""

OTHER_SHIFT = SHIFT.rename("other_shift")
_MOST_ROUTE_ERROR = 1.8


@dataclass(frozen=True)
class TradeErrors:
    country: float  # of all home odds together
    good: float  # of those of one good
    service: float  # of one service
    region: float  # of one region
    market: float  # of one product in one region
    decay: float
    route: float  # for each factor of ten by which a flow is smaller than its product's market

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        """Those of the model of signs are judgements."""
        if not dataset.settings.trade.knows_products:
            return cls(0.25, good=0.7, service=0.7, region=0.5, market=0.6, decay=0.3, route=0.4)
        return cls(*(dataset.trade_coefficients[name] for name in families.ERRORS))

    @property
    def of_shifts(self) -> Array:
        """The covariance of the shifts, before any evidence."""
        is_odds = Array(SHIFT.labels != DECAY, [SHIFT])
        of_product = where(Array(SHIFT.labels == families.GOODS, [SHIFT]), self.good, self.service)
        own = where(is_odds, IN_COMMON * of_product**2, self.decay**2)
        together = self.country**2 * is_odds * is_odds.rename("shift", OTHER_SHIFT.name)
        return together + own * Array(np.eye(len(SHIFT)), [SHIFT, OTHER_SHIFT])

    def within_reach(self, reach: Array) -> Array:
        """By product, the part of its error that the shifts leave."""
        goods = at(reach, reach=families.GOODS)
        return (goods * self.good + (1 - goods) * self.service) * np.sqrt(1 - IN_COMMON)

    def of_routes(self, deliveries: Array) -> Array:
        """A thin flow rests on few firms, so it is the less certain."""
        share = ratio(deliveries, deliveries.sum(*PAIR))
        errors = -self.route * np.log10(maximum(share, 1e-30))
        return between_regions(minimum(errors, _MOST_ROUTE_ERROR))
