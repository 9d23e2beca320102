"""Not in the paper: without figures by product, local services are used about where they are made.

A region with more hospitals than its share of the population may treat its neighbours, but not
people on the other side of the country. At the national mix of consumption it would have to.
"""

from functools import cached_property

import numpy as np

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import (
    Array,
    as_origin,
    as_region,
    dot,
    is_missing,
    positive_part,
    ratio,
    shares,
    where,
)
from pipeline.method.fits import ras
from pipeline.method.regional.production import Production
from pipeline.method.trade.geography import Geography
from pipeline.method.trade.signs import shows_structure

_LOCAL = ("L", "O", "P", "Q", "95-98")
_CATCHMENT_KM = 100.0  # regions this far apart still serve each other's people by a third
_MOST_TILT = 1.5


class LocalSupply:
    """What each region's catchment has left of the local services, once industries have bought."""

    def __init__(self, dataset: Dataset, production: Production) -> None:
        applies = dataset.settings.trade.knows_products and shows_structure(dataset)
        left = positive_part((production.output - production.inputs).sum("industry"))
        self._dataset, self._left = dataset, left * ~dataset.space.in_extra_regio
        self._size = shares(production.value_added.sum_by("region"), over="region")
        self._is_local = self._left.any("region") & dataset.products_within(*_LOCAL) & applies

    def tilted(self, key: Array, national: Array) -> Array:
        """The regions' shares of each product, with local services nearer to their supply.

        Each region keeps the share of all of `national` that `key` gives it.
        """
        if not (self._is_local & (national > 0)).any():
            return key
        key, amounts = shares(key, over="region"), positive_part(national)
        offered, wanted = (self._in_catchment(x) for x in (shares(self._left, over="region"), key))
        tilt = ratio(offered, wanted, otherwise=1).clip(1 / _MOST_TILT, _MOST_TILT)
        table = key * amounts
        fitted = ras(table * where(self._is_local, tilt, 1.0), table.sum("product"), amounts)
        return shares(fitted.require(), key, over="region")

    def _in_catchment(self, amounts: Array) -> Array:
        return as_region(dot(self._within_reach, as_origin(amounts), over="from_region"))

    @cached_property
    def _within_reach(self) -> Array:
        """Regions whose distance is not known count as one catchment."""
        distance = Geography.of(self._dataset, self._size).distance
        return np.exp(-((where(is_missing(distance), 0.0, distance) / _CATCHMENT_KM) ** 2))
