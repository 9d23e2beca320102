"""Turn regional figures for nested groups of industries into one partition of the industries."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts.nace import Span

ALL = "TOTAL"
Members = frozenset[str]

_ROUNDING = 1e-3  # of a group's figure
_MOST_OF_A_SUM = 0.7  # which its known parts must usually hold, to stand for all of it


@dataclass(frozen=True)
class Line:
    """A line of a regional table: the national industries that it has all or some of."""

    members: Members
    span: Span = frozenset()  # its ISIC divisions, if the members were found by them
    parts: frozenset[str] = frozenset()  # the lines that add up to it

    def holds(self, name: str, other: "Line") -> bool:
        if name in self.parts or (other.parts and other.parts < self.parts):
            return True
        if self.span and other.span and self.span != other.span:
            return other.span < self.span
        return other.members < self.members


@dataclass(frozen=True)
class Group:
    """Some industries, their figure in each region (NaN if unknown), and the groups within."""

    name: str
    members: Members
    figures: pd.Series
    parts: tuple["Group", ...] = ()

    def leaves(self) -> list["Group"]:
        return [leaf for part in self.parts for leaf in part.leaves()] if self.parts else [self]


def whole_industries(
    table: pd.DataFrame, lines: Mapping[str, Line], spans: Mapping[str, Span], strict: bool = True
) -> tuple[pd.DataFrame, dict[str, Members]]:
    """Add up the lines (columns) that share a national industry. Returns each one's members too.

    If `strict`, lines that have only some of an industry's divisions, by `spans`, are left out.
    """
    lines = {name: line for name, line in lines.items() if line.members}
    finest = [a for a in lines if not any(lines[a].holds(b, lines[b]) for b in lines if b != a)]
    joined: list[list[str]] = []
    for name in finest:
        near = [j for j in joined if any(lines[name].members & lines[k].members for k in j)]
        joined = [*(j for j in joined if j not in near), [*(k for j in near for k in j), name]]
    columns, members = {}, {}
    for names in joined:
        inside = frozenset().union(*(lines[name].members for name in names))
        covered = frozenset().union(*(lines[name].span for name in names))
        if strict and all(lines[n].span for n in names) and any(spans[i] - covered for i in inside):
            continue
        columns["+".join(names)], members["+".join(names)] = _sum(table[names]), inside
    pieces = list(members.values())
    for name in (name for name in lines if name not in finest):
        line = lines[name]
        cuts = any(piece & line.members and piece - line.members for piece in pieces)
        if cuts or (line.span and any(spans[i] - line.span for i in line.members)):
            continue
        if same := next((other for other in members if members[other] == line.members), None):
            columns[same] = table[name].fillna(columns[same])
        else:
            columns[name], members[name] = table[name], line.members
    if ALL in table:
        columns[ALL] = table[ALL]
    return pd.DataFrame(columns, table.index), members


def _sum(parts: pd.DataFrame) -> pd.Series:
    """The sum of the columns. A small unknown one is taken to be of its usual share."""
    usual = parts.abs().mean().fillna(0.0)
    known = parts.notna().astype(float) @ (usual / (usual.sum() or 1.0))
    scaled = (parts.sum(axis=1) / known).where(known >= _MOST_OF_A_SUM)
    return parts.sum(axis=1, skipna=False).fillna(scaled)


def nested(
    table: pd.DataFrame,
    members: Mapping[str, Members],
    industries: Sequence[str],
    extra: str,
    least: float,
) -> Group:
    """The tree of the groups (columns) that at `least` this share of the regions (rows) fill.

    Where groups leave industries over, as C does in B-E, the rest is a group too.
    """
    filled = table.drop(index=extra, errors="ignore").notna().mean() >= least
    chosen, table = {ALL: frozenset(industries)}, table.copy()
    for group in (group for group in members if filled[group]):
        if members[group] != chosen[ALL]:
            chosen[group] = members[group]
        elif ALL not in table:
            table[ALL] = table[group]
    return _group(ALL, chosen, table, {industry: k for k, industry in enumerate(industries)})


def _group(
    name: str, members: dict[str, Members], table: pd.DataFrame, order: Mapping[str, int]
) -> Group:
    figures = table.get(name, pd.Series(np.nan, table.index))
    inner: list[str] = []
    for group in sorted(members, key=lambda group: -len(members[group])):
        if members[group] < members[name] and not any(members[group] & members[g] for g in inner):
            inner.append(group)
    inner.sort(key=lambda group: min(order[industry] for industry in members[group]))
    parts = [_group(group, members, table, order) for group in inner]
    if not parts:
        return Group(name, members[name], figures)
    given = pd.concat([part.figures for part in parts], axis=1).sum(axis=1, skipna=False)
    if rest := members[name].difference(*(part.members for part in parts)):
        left = (figures - given).round(6)
        left = left.mask((left < 0) & (left > -_ROUNDING * figures.abs()), 0.0)
        without = "_".join(inner) if len(inner) <= 3 else "REST"
        parts.insert(0, Group(f"{name}_X_{without}", rest, left))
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


def extra_regio_rows(
    group: Group, region: str, figure: float, public: Members
) -> Iterator[tuple[Group, float]]:
    """The extra-regio's figures that are not zero.

    It lists only the groups that it has. What they leave of a total goes to the first group without
    a figure, and before any other to one with the `public` administration.
    """
    if not group.parts:
        if abs(figure) > 0:
            yield group, figure
        return
    given = {part.name: _published(part, region) for part in group.parts}
    rest = round(figure - sum(given.values()), 6)
    blank = [part for part in group.parts if np.isnan(part.figures[region])]
    if blank and abs(rest) > _ROUNDING * abs(figure):
        given[next((part for part in blank if part.members & public), blank[0]).name] += rest
    for part in group.parts:
        yield from extra_regio_rows(part, region, given[part.name], public)


def _published(group: Group, region: str) -> float:
    figure = group.figures[region]
    return sum(_published(part, region) for part in group.parts) if np.isnan(figure) else figure
