"""The working-level cells that would reveal a firm, and whether a set of merges hides them.

A sum of safe cells is safe under all three rules, so only sums with an unsafe cell need a test.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.accounts.space import Floats, Mask
from pipeline.publish.disclosure.figures import Figure, Figures
from pipeline.publish.disclosure.rules import broken_rules

# The positions of the codes that are published as one, in order.
Group = tuple[int, ...]
# For each axis, the group of each of its codes.
Grouping = Mapping[str, tuple[Group, ...]]

BY_SUBTRACTION = ", by subtraction"


@dataclass(frozen=True, eq=False)
class Risk:
    """A cell of a figure that breaks `rules` at working level. `at` is its place on each axis."""

    figure: Figure
    region: int
    at: tuple[int, ...]
    rules: tuple[str, ...]

    @property
    def cell(self) -> int:
        return int(np.ravel_multi_index(self.at, self.figure.shape))

    @property
    def value(self) -> float:
        return float(self.figure.total[self.region, self.cell])

    def groups(self, grouping: Grouping) -> tuple[Group, ...]:
        return tuple(grouping[axis][n] for axis, n in zip(self.figure.axes, self.at, strict=True))


def find_risks(dataset: Dataset, figures: Figures) -> list[Risk]:
    """Test each regional industry and product.

    Where one fails on output, its largest cell in the supply table is tested too, so that an
    industry and its main product are merged alike.
    """
    space, settings = dataset.space, dataset.settings.disclosure
    regions = np.flatnonzero(~space.is_extra | settings.test_extra_regio).tolist()

    def failing(figure: Figure, places: list[tuple[int, ...]]) -> list[Risk]:
        found = []
        for region, *at in places:
            cell = np.array([np.ravel_multi_index(at, figure.shape)])
            if broken := _broken(figure, region, cell, settings):
                found.append(Risk(figure, region, tuple(at), tuple(broken)))
        return found

    industries, products, *others = (
        failing(figure, [(region, n) for region in regions for n in range(figure.shape[0])])
        for figure in (
            figures.by_industry,
            figures.by_product,
            figures.value_added,
            *figures.others,
        )
    )
    supply = figures.by_both.total.reshape(-1, *figures.by_both.shape)
    main = {(r.region, int(supply[r.region, :, r.cell].argmax()), r.cell) for r in industries}
    main |= {(r.region, r.cell, int(supply[r.region, r.cell].argmax())) for r in products}
    crossed = failing(figures.by_both, sorted(main))
    return [risk for risks in (industries, crossed, products, *others) for risk in risks]


def exposure(
    risk: Risk, groups: tuple[Group, ...], settings: DisclosureSettings
) -> dict[str, float]:
    """The rules still broken when the risk's codes are published as `groups`.

    Both the published sum is tested, and the least part of it that can be had by subtracting.
    """
    figure = risk.figure
    cells = np.ravel(np.ravel_multi_index(np.ix_(*groups), figure.shape))
    broken = _broken(figure, risk.region, cells, settings)
    if broken or is_national(risk, settings):
        return broken
    elsewhere = np.delete(figure.total[:, cells], risk.region, axis=0)
    member = cells == risk.cell
    # A code spread thinly over many regions is still present in the chief of them.
    negligible = min(risk.value * settings.negligible_percent / 100, elsewhere[:, member].max() / 2)
    part = entangled(elsewhere, member, negligible)
    if part.all():
        return {}
    derived = _broken(figure, risk.region, cells[part], settings)
    return {rule + BY_SUBTRACTION: gap for rule, gap in derived.items()}


def is_national(risk: Risk, settings: DisclosureSettings) -> bool:
    """Whether the cell is all of its national figure, so that the national tables show it."""
    values = risk.figure.total[:, risk.cell]
    rest = values.sum() - values[risk.region]
    return bool(rest <= values[risk.region] * settings.negligible_percent / 100)


def entangled(elsewhere: Floats, member: Mask, negligible: float) -> Mask:
    """The members of a merge that subtraction cannot part from `member`, in one region.

    `elsewhere` is the other regions x the members. Members are tied, directly or through others,
    by being present in the same other region. The national figures of all that are tied, less the
    published figures of those regions, give their sum in this region, and no smaller sum is known.

    >>> others = np.array([[5.0, 5.0, 0.0], [0.0, 0.0, 9.0]])
    >>> entangled(others, np.array([True, False, False]), 0.0).tolist()
    [True, True, False]
    """
    present = elsewhere > negligible
    while True:
        tied = member | present[present[:, member].any(axis=1)].any(axis=0)
        if (tied == member).all():
            return tied
        member = tied


def _broken(
    figure: Figure, region: int, cells: NDArray, settings: DisclosureSettings
) -> dict[str, float]:
    return broken_rules(figure.firms(region, cells), figure.total[region, cells].sum(), settings)
