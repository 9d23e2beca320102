"""A national table as a matrix, and the choice of codes that counts nothing twice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import nace
from pipeline.sources.eurostat.cube import FLAG, VALUE, is_withheld
from pipeline.sources.importing.gaps import ABSENT, KNOWN, WITHHELD

ROW, COLUMN = "row", "column"

_PARTS = {"P5M": ("P52", "P53"), "P6": ("P6_B0", "P6_D0"), "P7": ("P7_B0", "P7_D0")}
_NEARLY_ALL = 0.98


@dataclass(frozen=True)
class Grid:
    """`values` holds what is known of each cell: all of it, or its published parts, or zero."""

    values: pd.DataFrame
    states: pd.DataFrame

    @classmethod
    def of(cls, cells: pd.DataFrame) -> "Grid":
        """Arrange observations that have a `row` and a `column`.

        Offices also flag what they did not send as "cannot exist". So such a cell counts as left
        out, and is zero only where the totals leave nothing for it.
        """
        known = cells[VALUE].notna()
        state = np.select([known, cells[FLAG].map(is_withheld)], [KNOWN, WITHHELD], ABSENT)
        wide = cells.assign(state=state)[state != ABSENT].pivot(index=ROW, columns=COLUMN)
        return cls(wide[VALUE].fillna(0.0), wide["state"].fillna(ABSENT).astype(int))

    @property
    def transposed(self) -> "Grid":
        return Grid(self.values.T, self.states.T)

    def figure(self, row: str, column: str) -> float:
        """What is known of one cell."""
        return float(self.values.get(column, {}).get(row, 0.0))

    def has_row(self, row: str) -> bool:
        """Whether any cell of the row is published."""
        return row in self.states.index and bool(self.states.loc[row].eq(KNOWN).any())

    def select(self, rows: Sequence[str], columns: Sequence[str]) -> "Grid":
        """These rows and columns. A cell that is not published is summed from its parts."""
        return self._rows(rows).transposed._rows(columns).transposed

    def _rows(self, wanted: Sequence[str]) -> "Grid":
        values = self.values.reindex(wanted, fill_value=0.0)
        states = self.states.reindex(wanted, fill_value=ABSENT)
        for code in wanted:
            parts, whole = _parts(code, list(self.values.index))
            if not parts:
                continue
            state = self.states.loc[parts].max().clip(lower=KNOWN if whole else ABSENT)
            state = state.where(state == KNOWN, np.maximum(state, states.loc[code]))
            given = states.loc[code].eq(KNOWN) & values.loc[code].any()  # not a line of fillers
            values.loc[code] = values.loc[code].where(given, self.values.loc[parts].sum())
            states.loc[code] = states.loc[code].where(given, state)
        return Grid(values, states)


def _parts(code: str, available: list[str]) -> tuple[list[str], bool]:
    """The available codes that lie within a code, and whether they make up all of it."""
    if code in _PARTS:
        # As published, these parts need not add up, so they serve only where the whole is lacking.
        parts = [part for part in _PARTS[code] if part in available and code not in available]
        return parts, len(parts) == len(_PARTS[code])
    span = nace.span(code)
    parts = nace.outermost(c for c in available if c != code and frozenset() < nace.span(c) <= span)
    return parts, nace.union(parts) == span


def partition(grids: Sequence[Grid]) -> list[str]:
    """Row codes that count no division twice, at a level that all the grids can fill.

    A standard aggregate wins over its divisions, and gives way to them only if no grid fills it.
    Any wider code, such as a section or L68, wins only if its parts fall short of it.
    """
    sizes = [_sizes(grid) for grid in grids]
    kept = [
        code
        for code in {code for size in sizes for code in size}
        if _is_standard_or_finer(code) or not all(_is_split(code, size) for size in sizes)
    ]
    return nace.outermost(kept)


def _sizes(grid: Grid) -> dict[str, float]:
    """The size of each activity's row, if it holds anything but zeros."""
    sizes = grid.values.abs().sum(axis=1)
    filled = sizes.gt(0) | grid.states.eq(WITHHELD).any(axis=1)
    return {code: size for code, size in sizes[filled].items() if nace.span(code)}


def _is_standard_or_finer(code: str) -> bool:
    return any(nace.is_within(code, standard) for standard in nace.STANDARD)


def _is_split(code: str, sizes: Mapping[str, float]) -> bool:
    within = [c for c in sizes if nace.span(c) < nace.span(code)]
    parts, whole = _parts(code, within)
    size = max((s for c, s in sizes.items() if nace.span(c) == nace.span(code)), default=0.0)
    return sum(sizes[part] for part in parts) >= (0.5 if whole else _NEARLY_ALL) * size
