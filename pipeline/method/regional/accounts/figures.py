"""The regional accounts' figures of one variable, each for a region and some codes."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from math import isnan
from typing import Self

import numpy as np

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import Array, Axis, Groups, is_missing

TOTAL = "total"


@dataclass
class Figure:
    """One row of the regional accounts."""

    region: str
    name: str  # of its code or group
    codes: frozenset[str]
    value: float  # NaN if suppressed


@dataclass(frozen=True)
class Figures:
    """Rows of the regional accounts, along the axis `figure`. In a region, no two share a code.

    `by` is the classification that the rows name, and `codes` the axis of the table that they are
    for: a total by region may be for a table by product or by industry.
    """

    variable: str
    by: str
    rows: tuple[Figure, ...]
    region: Axis
    codes: Axis

    @cached_property
    def axis(self) -> Axis:
        return Axis(np.arange(len(self.rows)), "figure")

    @cached_property
    def values(self) -> Array:
        return Array(np.array([row.value for row in self.rows], dtype=float), [self.axis])

    @cached_property
    def suppressed(self) -> Array:
        return is_missing(self.values)

    @cached_property
    def members(self) -> Array:
        """By figure and code, whether the figure covers the code."""
        labels = self.codes.labels.tolist()
        masks = {found: [code in found for code in labels] for found in self._distinct}
        table = np.array([masks[row.codes] for row in self.rows], dtype=bool)
        return Array(table.reshape(len(self.rows), len(labels)), [self.axis, self.codes])

    @cached_property
    def regions(self) -> Groups:
        """The figures, grouped by their region."""
        position = {code: n for n, code in enumerate(self.region.labels.tolist())}
        found = np.array([position[row.region] for row in self.rows], dtype=int)
        return Groups(Array(found, [self.axis]), self.region)

    @cached_property
    def cells(self) -> Groups:
        """The cells of a table by region and code, grouped by the figure that covers them."""
        figures, codes = np.nonzero(self.members.data)
        covering = np.full((len(self.region), len(self.codes)), -1)
        covering[self.regions.of.data[figures], codes] = figures
        return Groups(Array(covering, [self.region, self.codes]), self.axis)

    @property
    def covered(self) -> Array:
        """A mask of the codes that some region has a figure for."""
        return (self.cells.of >= 0).any("region")

    @cached_property
    def code_pools(self) -> Groups:
        """The codes, grouped into pools. A code that no figure covers is in none.

        A pool is the smallest set of codes that no figure of any region cuts through. Only there
        can the regions' figures be added up and compared with the nation's.
        """
        pools: list[frozenset[str]] = []
        for group in self._distinct:
            joined = group.union(*(pool for pool in pools if pool & group))
            pools = [*(pool for pool in pools if not pool & group), joined]
        pool_of = {code: n for n, pool in enumerate(sorted(pools, key=min)) for code in pool}
        found = [pool_of.get(code, -1) for code in self.codes.labels.tolist()]
        return Groups(Array(found, [self.codes]), Axis(np.arange(len(pools)), "pool"))

    @cached_property
    def pools(self) -> Groups:
        """The figures, grouped by their pool."""
        pool_of = dict(zip(self.codes.labels.tolist(), self.code_pools.of.data, strict=True))
        found = np.array([pool_of[next(iter(row.codes))] for row in self.rows], dtype=int)
        return Groups(Array(found, [self.axis]), self.code_pools.axis)

    def only(self, keep: Array) -> Self:
        rows = tuple(row for row, kept in zip(self.rows, keep.data, strict=True) if kept)
        return type(self)(self.variable, self.by, rows, self.region, self.codes)

    @property
    def _distinct(self) -> list[frozenset[str]]:
        return list(dict.fromkeys(row.codes for row in self.rows))


def read_figures(dataset: Dataset, variable: str, by: str, codes: Axis) -> Figures | None:
    """The figures of a variable for a table over `codes`, or None if none has a value."""
    given, known = (
        dataset.regional_figures.get((variable, by), []),
        frozenset(codes.labels.tolist()),
    )
    codes_of = {
        name: known if by == TOTAL else known & dataset.group_members.get((by, name), {name})
        for name in {name for _, name, _ in given}
    }
    rows = [Figure(region, name, codes_of[name], value) for region, name, value in given]
    by_region = defaultdict(list)
    for row in rows:
        by_region[row.region].append(row)
    for own in by_region.values():
        _remove_nesting(own)
    rows = [row for row in rows if row.codes]
    if all(isnan(row.value) for row in rows):
        return None
    return Figures(variable, by, tuple(rows), dataset.space.axes["region"], codes)


def _remove_nesting(rows: list[Figure]) -> None:
    """Reduce an aggregate that stands beside some of its parts to the rest, in one region."""
    if sum(len(row.codes) for row in rows) == len(set().union(*(row.codes for row in rows))):
        return
    smallest_first = sorted(rows, key=lambda row: (len(row.codes), row.name))
    for count, whole in enumerate(smallest_first):
        for part in smallest_first[:count]:
            if not part.codes & whole.codes:
                continue
            if isnan(part.value) and not isnan(whole.value):
                part.codes = frozenset()  # the aggregate says more than its suppressed part
            else:
                whole.codes -= part.codes
                whole.value -= part.value
