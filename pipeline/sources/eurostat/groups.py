"""Turn regional figures for nested NACE groups into one partition of the industries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.sources.eurostat.catalogue import ALL
from pipeline.sources.importing import nace

Members = frozenset[str]

_ROUNDING = 1e-3  # of a group's figure


@dataclass(frozen=True)
class Group:
    """Some industries, their figure in each region (NaN if unknown), and the groups within."""

    name: str
    members: Members
    figures: pd.Series
    parts: tuple["Group", ...] = ()

    def leaves(self) -> list["Group"]:
        return [leaf for part in self.parts for leaf in part.leaves()] if self.parts else [self]


def nested(table: pd.DataFrame, industries: Sequence[str], extra: str) -> Group | None:
    """The tree of the groups (columns) that at least half of the regions (rows) fill.

    Where groups leave industries over, as C does in B-E, the rest is a group too. None if the
    figures do not cover all industries, or miss most regions.
    """
    filled = table.drop(index=extra, errors="ignore").notna().mean() >= 0.5
    members = {ALL: frozenset(industries)}
    for group in table.columns[filled].drop(ALL, errors="ignore"):
        inside = frozenset(i for i in industries if nace.span(i) & nace.span(group))
        if inside and nace.union(inside) <= nace.span(group) and inside not in members.values():
            members[group] = inside
    tree = _group(ALL, members, table)
    known = [leaf.figures.drop(extra, errors="ignore").notna().mean() for leaf in tree.leaves()]
    return tree if min(known) > 0 and max(known) >= 0.5 else None


def _group(name: str, members: dict[str, Members], table: pd.DataFrame) -> Group:
    figures = table.get(name, pd.Series(np.nan, table.index))
    inner = nace.outermost(group for group in members if members[group] < members[name])
    parts = [_group(group, members, table) for group in inner]
    if not parts:
        return Group(name, members[name], figures)
    given = pd.concat([part.figures for part in parts], axis=1).sum(axis=1, skipna=False)
    if rest := members[name].difference(*(part.members for part in parts)):
        left = (figures - given).round(6)
        left = left.mask((left < 0) & (left > -_ROUNDING * figures.abs()), 0.0)
        parts.insert(0, Group(f"{name}_X_{'_'.join(inner)}", rest, left))
    else:
        figures = figures.fillna(given)
    return Group(name, members[name], figures, tuple(parts))


def rows_of(group: Group, region: str) -> Iterator[tuple[Group, float]]:
    """A region's finest groups. Above a suppressed one comes the nearest that has a figure."""
    if not group.parts:
        yield group, group.figures[region]
        return
    for part in group.parts:
        yield from rows_of(part, region)
    if group.name == ALL or np.isnan(group.figures[region]):
        return
    if any(np.isnan(part.figures[region]) for part in group.parts):
        yield group, group.figures[region]


def extra_regio_rows(group: Group, region: str, figure: float) -> Iterator[tuple[Group, float]]:
    """The extra-regio's figures that are not zero.

    It lists only the groups that it has. What they leave of a total goes to the first group without
    a figure, public administration before any other.
    """
    if not group.parts:
        if abs(figure) > 0:
            yield group, figure
        return
    given = {part.name: _published(part, region) for part in group.parts}
    rest = round(figure - sum(given.values()), 6)
    blank = [part for part in group.parts if np.isnan(part.figures[region])]
    if blank and abs(rest) > _ROUNDING * abs(figure):
        public = (part for part in blank if nace.span("O") <= nace.union(part.members))
        given[next(public, blank[0]).name] += rest
    for part in group.parts:
        yield from extra_regio_rows(part, region, given[part.name])


def _published(group: Group, region: str) -> float:
    figure = group.figures[region]
    return sum(_published(part, region) for part in group.parts) if np.isnan(figure) else figure
