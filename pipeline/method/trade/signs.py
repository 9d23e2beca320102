"""Three signs that a product travels, which need no knowledge of what it is.

It is a good, it crosses the border, and the regions do not make it where they use it. The signs
count against the country's own average, so that a small open country and a large closed one are
read alike.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import (
    Array,
    at,
    dot,
    maximum,
    ratio,
    shares,
    where,
)
from pipeline.accounts.settings.trade import TradeSettings
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables, Tables, table
from pipeline.method.resources import as_made, by_resource
from pipeline.method.trade.geography import Geography
from pipeline.method.trade.markets import Markets

REFERENCE_KM = 100.0
_STRUCTURE = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT, codes.KEY)
_CHANCE = 0.2  # the relative mismatch that two regions may fall below by chance
_LEAST_MISMATCH = 0.02
_LEAST_SIZE = 1e-6


@dataclass(frozen=True)
class Signs(Tables):
    """What the data tell of trade, before any parameter is applied."""

    space: Space
    geography: Geography
    size: Array = table(("region",), "The region's share of all supply and demand")
    weight: Array = table(("product",), "The product's share of all supply")
    openness: Array = table(("product",), "Exports and imports, over output and imports")
    mismatch: Array = table(("product",), "The share of supply in surplus; NaN if by one key")

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, markets: Markets) -> Self:
        space = dataset.space
        supply, demand = as_made(space, markets.supply), as_made(space, markets.demand).sum("buyer")
        size = maximum(shares((supply + demand).sum("product"), over="region"), _LEAST_SIZE)
        mismatch = ratio(abs(supply - demand).sum("region"), 2 * supply.sum("region"))
        return cls(
            space,
            Geography.of(dataset, size),
            size,
            weight=shares(supply.sum("region"), over="product"),
            openness=_openness(space, national),
            mismatch=where(shows_structure(dataset), mismatch, np.nan),
        )

    def home_odds(self, settings: TradeSettings) -> Array:
        """By product, what preference adds to the odds of buying at home, at a radius of 100 km.

        Their logarithm is that of the setting, plus the product's score less the average score:

            score = localness - openness_weight × openness - goods_weight × (1 for a good)
        """
        score = (
            self.localness(settings.local_mismatch)
            - settings.openness_weight * self.openness
            - settings.goods_weight * self.space.of_kind(codes.GOOD)
        )
        return settings.home_odds * np.exp(self.against_average(score))

    def regional_odds(self, settings: TradeSettings) -> Array:
        """The home odds by product and region: they grow with the region's radius."""
        extent = (self.geography.radius / REFERENCE_KM) ** settings.extent_elasticity
        return self.home_odds(settings) * extent

    def against_average(self, sign: Array) -> Array:
        return sign - dot(sign, self.weight, over="product")

    def localness(self, threshold: float) -> Array:
        """High where supply follows demand closely. A large mismatch forces trade by itself."""
        usual = dot(self.mismatch, self.weight, over="product")
        if not usual > 1e-9:
            return self.space.zeros("product")
        other_regions = max((~self.space.in_extra_regio).sum() - 1, 1)
        chance = max(_CHANCE / other_regions, _LEAST_MISMATCH)
        return 2 * np.log1p(threshold / (self.mismatch / usual + chance))


def _openness(space: Space, national: NationalTables) -> Array:
    """Re-exports are left out. A margin is as open as the share of it that exports pay."""
    made = as_made(space, by_resource(space, national.domestic, 0.0, national.margins))
    exports = at(made, account=codes.EXPORTS).sum("account")
    imports = at(national.imports, account=~space.among("account", *codes.EXPORTS)).sum("account")
    return ratio(exports + imports, made.sum("account") + imports).clip(0, 1)


def shows_structure(dataset: Dataset) -> bool:
    """Whether regions are known to make different things; if not, a mismatch is only the keys'."""
    return any(name in _STRUCTURE and by != "total" for name, by in dataset.regional_figures)
