"""How strongly each region is drawn to each other as a supplier, before any totals are met.

Distance decides among the other regions. How much is bought at home depends on what the product
is, on the signs that it travels, and on the region's size and shape. docs/accuracy.md has the
formula in full.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.families import FAMILIES, REACHES, SIGNS, Coefficients
from pipeline.accounts.labelled import (
    Array,
    at,
    at_home,
    axis_of,
    dot,
    full,
    maximum,
    minimum,
    positive_part,
    put,
    rows_where,
    where,
    with_home,
)
from pipeline.accounts.settings.trade import TradeSettings
from pipeline.accounts.space import COLLECTIVE, CONSUMER
from pipeline.accounts.tables import FLOW, NationalTables
from pipeline.method.trade.markets import Markets
from pipeline.method.trade.products import REACH, Products
from pipeline.method.trade.signs import REFERENCE_KM, Signs

TERM = axis_of("term", [*FAMILIES, *SIGNS])
DECAY = "distance_decay"
SHIFT = axis_of("shift", [*REACHES, DECAY])
"""What evidence can move, in logarithms: the home odds of each reach, and the distance decay."""
STEP = 0.05
"""The shift from which slopes are taken."""

_SERVICE_DECAY = 0.5  # of that for goods: a service has no freight to pay
_BY_DISTANCE = Array([2 / 3, 2 / 3, 1 / 3], [REACH])  # the weight of distance, against size
_BY_EXTENT = Array([1 / 3, 2 / 3, 1.0], [REACH])  # how fast the odds grow with the radius
_WIDEST_KM = 300.0  # a judgement: wider regions are mostly empty land
_LOCAL_MISMATCH = 0.5
_MOST_ODDS = 1e4
_LEAST_OUTSIDE = 1e-6


@dataclass(frozen=True)
class TradeModel:
    signs: Signs
    products: Products
    settings: TradeSettings
    coefficients: Coefficients
    shifts: Array = field(default_factory=lambda: full([SHIFT], 0.0))

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, markets: Markets) -> Self:
        signs, products = Signs.of(dataset, national, markets), Products.of(dataset, national)
        return cls(signs, products, dataset.settings.trade, dataset.trade_coefficients)

    def shifted(self, by: float, *shifts: str) -> Self:
        return replace(
            self, shifts=self.shifts + by * Array(np.isin(SHIFT.labels, shifts), [SHIFT])
        )

    @property
    def decay(self) -> float:
        return self.settings.distance_decay * float(np.exp(at(self.shifts, shift=DECAY)))

    @cached_property
    def terms(self) -> Array:
        """By product, what each of the coefficients of the home odds is multiplied by."""
        signs = self.signs
        terms = full([signs.space.axes["product"], TERM], 0.0)
        put(terms, self.products.families.rename("family", "term"), term=list(FAMILIES))
        measured = (signs.openness, signs.localness(_LOCAL_MISMATCH))
        for name, sign in zip(SIGNS, measured, strict=True):
            put(terms, signs.against_average(sign), term=name)
        return terms

    @cached_property
    def home_odds(self) -> Array:
        """By product and region, what preference adds to the odds of buying at home.

        The settings multiply the odds by as much as they would in the model of signs alone. The
        extra-regio has no preference for itself.
        """
        signs = self.signs
        odds = signs.regional_odds(self.settings)
        if self.settings.knows_products:
            odds = self._by_products() * odds / signs.regional_odds(TradeSettings())
            odds = where(self.products.imputed_rent & (odds > 0), _MOST_ODDS, odds)
        return minimum(odds * ~signs.space.in_extra_regio, _MOST_ODDS)

    def pull(self) -> Array:
        """Attraction by product, origin and destination. It is always above zero.

        Between regions it is their nearness. Within a region it is 1 + odds × (1 - size) / size.
        """
        space, size, geography = self.signs.space, self.signs.size, self.signs.geography
        for_goods = geography.nearness(self.decay, size)
        for_services = geography.nearness(self.decay * _SERVICE_DECAY, size)
        nearness = where(space.of_kind(codes.GOOD), for_goods, for_services)
        preference = self.home_odds * positive_part(1 - size) / size
        return with_home(nearness, at_home(nearness) + preference)

    def attraction(self, for_consumers: Self | None = None) -> Array:
        """The pull for each class of buyers. Collective ones have no preference (§3.2.2)."""
        axes = self.signs.space.axes
        by_buyer = full([axes[name] for name in (*FLOW, "buyer")], self.pull())
        if for_consumers is not None and for_consumers is not self:
            put(by_buyer, for_consumers.pull(), buyer=CONSUMER)
        put(by_buyer, 1.0, buyer=COLLECTIVE)
        return by_buyer

    def rows(self) -> pd.DataFrame:
        """Each product that is made, its signs, and its home odds in the average region."""
        signs, columns = self.signs, {}
        if self.settings.knows_products:
            odds = dot(self.home_odds, signs.size, over="region")
            columns["family"] = self.products.main_family
        else:
            odds = signs.home_odds(self.settings)
        columns |= {"openness": signs.openness, "mismatch": signs.mismatch, "home_odds": odds}
        return rows_where(signs.weight > 0, **columns)

    def _by_products(self) -> Array:
        """The product's own odds, times the region's part, whose powers depend on the reach:

        (size / (1 - size) × remoteness ^ distance_decay) ^ a  ×  (radius / 100 km) ^ b
        """
        signs, reach = self.signs, self.products.reach
        size, geography = signs.size, signs.geography
        values = Array([self.coefficients[name] for name in TERM.labels.tolist()], [TERM])
        learnt = at(self.shifts, shift=REACHES).rename("shift", "reach")
        own = dot(self.terms, values, over="term") + dot(reach, learnt, over="reach")

        by_size = np.log(size / maximum(1 - size, _LEAST_OUTSIDE))
        by_distance = by_size + self.settings.distance_decay * np.log(geography.remoteness(size))
        by_extent = np.log(minimum(geography.radius, _WIDEST_KM) / REFERENCE_KM)
        return np.exp(
            own + dot(reach, _BY_DISTANCE * by_distance + _BY_EXTENT * by_extent, over="reach")
        )
