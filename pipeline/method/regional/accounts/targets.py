"""From regional figures to the totals of a fit.

The national tables are kept, and regional figures often come from another vintage. So a figure
gives its region's share of the national amount, and not the amount itself.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts.labelled import Array, dot, normalised, positive_part, ratio, where
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.figures import Figures
from pipeline.method.regional.accounts.suppressed import by_key

STRONG = 1000.0
"""The reliability of a total that is met unless it conflicts with one that must be."""


@dataclass(frozen=True)
class Targets:
    """Figures, and their `values` once scaled to the national tables."""

    figures: Figures
    values: Array
    reliability: Array

    @property
    def total(self) -> Total:
        figures = self.figures
        names = [f"{row.region} {row.name}".strip() for row in figures.rows]
        title = f"regional {figures.variable} by {figures.by}"
        return Total(title, self.values, self.reliability, figures.cells, names)

    @property
    def allowed(self) -> Array:
        """By region and code: false where other regions have a figure and this one has none."""
        return (self.figures.cells.of >= 0) | ~self.figures.covered


def scaled_to_nation(figures: Figures, values: Array, national: Array) -> Array:
    """The values, scaled so that each pool adds up to its national amount; NaN if it cannot.

    Figures of both signs may add up to nearly nothing. They then share the gap by their size.
    """
    pools, nation = figures.pools, figures.code_pools.sum(national)
    scale = ratio(nation, pools.sum(values))
    scaled = where(pools.spread((scale > 0) | (nation == 0)), values * pools.spread(scale), np.nan)
    size = ratio(abs(values), pools.spread(pools.sum(abs(values))))
    shifted = values + pools.spread(nation - pools.sum(values)) * size
    both_signs = (pools.sum(values < 0) > 0) & (pools.sum(values > 0) > 0)
    return where(pools.spread(both_signs & ((scale <= 0.2) | (scale >= 5))), shifted, scaled)


def reliability(figures: Figures, in_extra_regio: Array) -> Array:
    """A figure must be met where all regions group its pool alike. Otherwise it is `STRONG`.

    The extra-regio may name a part of a group without making the grouping uneven.
    """
    pools = figures.pools
    pool_size = pools.spread(figures.code_pools.sum(figures.covered))
    is_part = figures.members.sum(figures.codes.name) < pool_size
    uneven = pools.sum(is_part & ~figures.regions.spread(in_extra_regio)) > 0
    return where(pools.spread(uneven), STRONG, np.inf)


def implied_national(figures: Figures, key: Array, total: float) -> Array:
    """National amounts by code where only their `total` is known: the regional figures, summed.

    A figure is spread over its group by `key`, and codes without a figure share what is left.
    """
    size, code = abs(key), figures.codes.name
    weights = figures.regions.spread(size + 1e-9 * size.sum("region") + 1e-300) * figures.members
    national = dot(by_key(figures, size), normalised(weights, over=code), over="figure")
    others = normalised(size.sum("region") * ~figures.covered, over=code)
    national += others * positive_part(total - national.sum())
    return national * ratio(total, national.sum())
