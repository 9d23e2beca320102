"""How strongly each region is drawn to each other as a supplier, before any totals are met.

Distance decides among the other regions. How much is bought at home is inferred for each product
from three signs that it travels: it is a good, it crosses the border, and the regions do not make
it where they use it. The signs count against the country's own average, so that a small open
country and a large closed one are read alike.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.settings.trade import TradeSettings
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import BUYERS, Floats, Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.buyers import COLLECTIVE
from pipeline.method.trade.geography import Geography
from pipeline.method.trade.markets import Markets

_REFERENCE_KM = 100.0
_SERVICE_DECAY = 0.5  # of that for goods: a service has no freight to pay
_STRUCTURE = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT)
_CHANCE = 0.2  # the relative mismatch that two regions may fall below by chance
_LEAST_MISMATCH = 0.02
_LEAST_SIZE = 1e-6
_MOST_ODDS = 1e4


@dataclass(frozen=True)
class Signs:
    """What the data tell of trade, before any parameter is applied."""

    space: Space
    geography: Geography
    size: Floats  # by region: its share of all supply and demand
    weight: Floats  # by product: its share of all supply
    openness: Floats  # by product: exports and imports, over output and imports
    mismatch: Floats  # by product: the share of supply in surplus; NaN if regions share one key

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, markets: Markets) -> Self:
        supply, demand = markets.by_maker(markets.supply), markets.by_maker(markets.demand).sum(2)
        size = shares((supply + demand).sum(0)).clip(min=_LEAST_SIZE)
        mismatch = ratio(np.abs(supply - demand).sum(1), 2 * supply.sum(1))
        return cls(
            dataset.space,
            Geography.of(dataset, size),
            size,
            shares(supply.sum(1)),
            _openness(dataset.space, national),
            mismatch if _shows_structure(dataset) else np.full(len(mismatch), np.nan),
        )

    def home_odds(self, settings: TradeSettings) -> Floats:
        """By product, purchases at home over those elsewhere, in a region of 100 km radius."""
        local = (
            self._localness(settings.local_mismatch)
            - settings.openness_weight * self.openness
            - settings.goods_weight * self.space.is_kind(codes.GOOD)
        )
        return settings.home_odds * np.exp(local - local @ self.weight)

    def table(self, settings: TradeSettings) -> pd.DataFrame:
        """The signs of each product that is made, and the odds that follow from them."""
        columns = {"openness": self.openness, "mismatch": self.mismatch}
        table = {"product": self.space.products, **columns, "home_odds": self.home_odds(settings)}
        return pd.DataFrame(table)[self.weight > 0]

    def _localness(self, threshold: float) -> Floats:
        """High where supply follows demand closely. A large mismatch forces trade by itself."""
        usual = self.mismatch @ self.weight
        if not usual > 1e-9:
            return np.zeros(len(self.weight))
        chance = max(_CHANCE / max((~self.space.is_extra).sum() - 1, 1), _LEAST_MISMATCH)
        return 2 * np.log1p(threshold / (self.mismatch / usual + chance))


def attraction(signs: Signs, settings: TradeSettings) -> Floats:
    """Strictly positive attraction by product, origin, destination and buyer.

    A region never shuns its own suppliers, and the extra-regio has no preference for them.
    """
    space, size, geography = signs.space, signs.size, signs.geography
    goods, services = (
        geography.nearness(settings.distance_decay * part, size) for part in (1, _SERVICE_DECAY)
    )
    pull = np.where(space.is_kind(codes.GOOD)[:, None, None], goods, services)
    extent = (geography.radius / _REFERENCE_KM) ** settings.extent_elasticity * ~space.is_extra
    odds = np.outer(signs.home_odds(settings), extent).clip(max=_MOST_ODDS)
    home = np.arange(len(size))
    pull[:, home, home] += odds * (1 - size).clip(min=0) / size
    result = np.repeat(pull[..., None], len(BUYERS), axis=3)
    result[..., COLLECTIVE] = 1
    return result


def _openness(space: Space, national: NationalTables) -> Floats:
    """Re-exports are left out. A margin is as open as the share of it that exports pay."""
    first = space.column(codes.GOODS_EXPORTS)
    made = national.domestic.data.copy()
    made[space.is_kind(codes.MARGIN)] = national.margins.data.sum(0).T
    imports = (national.goods_imports + national.service_imports).data[:, :first].sum(1)
    return ratio(made[:, first:].sum(1) + imports, made.sum(1) + imports).clip(0, 1)


def _shows_structure(dataset: Dataset) -> bool:
    """Whether regions are known to make different things; if not, a mismatch is only the keys'."""
    rows = dataset.tables["regional_accounts"].dropna(subset="value")
    return bool((rows["variable"].isin(_STRUCTURE) & (rows["by"] != "total")).any())
