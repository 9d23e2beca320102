"""The regions, their accounts and the groups of industries, from the regional tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat import nuts
from pipeline.sources.eurostat.catalogue import ALL, GROUP, UNIT, Table, merged
from pipeline.sources.eurostat.cube import FLAG, GEO, TIME, VALUE, is_void, is_withheld
from pipeline.sources.eurostat.groups import Group, extra_regio_rows, nested, rows_of
from pipeline.sources.importing import nace

FURTHEST_YEAR = 5
ACCOUNT_COLUMNS = ["region", "variable", "by", "code", "value"]
_OF_RESIDENTS = (Table.POPULATION, Table.INCOME, Table.CONSUMPTION)


@dataclass(frozen=True)
class Series:
    """One year of a regional table, by code of any level and by NACE group."""

    table: Table
    year: int
    unit: str
    figures: pd.DataFrame
    withheld: frozenset[str]

    @property
    def totals(self) -> pd.Series:
        """Each code's figure for all industries."""
        if ALL in self.figures:
            return self.figures[ALL]
        return self.figures[nace.outermost(self.figures.columns)].sum(axis=1, skipna=False)

    @property
    def nation(self) -> pd.Series:
        """The country's figures by group: its own, or the sum of the widest regions."""
        figures = self.figures.dropna(how="all")
        depth = figures.index.str.len()
        return figures[depth == depth.min()].sum(min_count=1).dropna()


def nearest_series(
    table: Table, parts: Sequence[pd.DataFrame], year: int, unit: str, level: int
) -> Series | None:
    """The year nearest to `year` that has figures for the level, the earlier one on a tie."""
    cells = pd.concat(parts, ignore_index=True)
    cells = cells[cells[GEO].map(nuts.is_region) & ((cells[TIME] - year).abs() <= FURTHEST_YEAR)]
    given = cells[cells[VALUE].notna()]
    if given.empty:
        return None
    depth = given[GEO].str.len()
    counts = given[depth >= min(level + 2, depth.max())].groupby([TIME, UNIT])[GEO].nunique()
    full = counts.index[counts > counts.max() / 2]
    year, unit = min(full, key=lambda key: (abs(key[0] - year), key[0], key[1] != unit))
    cells = merged(table, [cells[(cells[TIME] == year) & (cells[UNIT] == unit)]])
    cells[VALUE] = cells[VALUE].mask(cells[VALUE].isna() & cells[FLAG].map(is_void), 0.0)
    withheld = cells.loc[cells[VALUE].isna() & cells[FLAG].map(is_withheld), GEO]
    figures = cells.pivot(index=GEO, columns=GROUP, values=VALUE).dropna(axis=1, how="all")
    return Series(table, year, unit, figures, frozenset(withheld))


def find_regions(
    series: Sequence[Series],
    country: str,
    year: int,
    level: int,
    labels: Mapping[str, str],
    notes: list[str],
) -> list[str]:
    """The regions of the best table that reaches the level, and any extra-regio with a figure."""
    known = [s.figures.dropna(how="all").index for s in series]
    deep = [
        s
        for s, index in zip(series, known, strict=True)
        if any(len(code) >= level + 2 and not nuts.is_extra_regio(code) for code in index)
    ]
    if not deep:
        raise InputError(
            f"No file has regional figures for {country} at NUTS level {level} within "
            f"{FURTHEST_YEAR} years of {year}. Add {Table.VALUE_ADDED.code} or {Table.GDP.code}, "
            "with codes rather than labels."
        )
    best = min(deep, key=lambda s: abs(s.year - year))
    support = Counter(code for index in known for code in index)
    values = dict.fromkeys(support, np.nan) | best.totals.to_dict()
    evidence = nuts.Evidence(best.table.title, values, best.withheld, support, labels)
    regions = nuts.choose_regions(country, level, evidence, notes)
    producing = (s.figures for s in series if s.table not in _OF_RESIDENTS)
    if any(f[f.index.map(nuts.is_extra_regio)].abs().sum().any() for f in producing):
        regions.append(country + "Z" * level)
    return regions


def regional_tables(
    series: Sequence[Series], regions: Sequence[str], industries: Sequence[str], notes: list[str]
) -> dict[str, pd.DataFrame]:
    """The tables `regional_accounts` and `groups`. A figure that is not published is empty."""
    rows: list[tuple[str, str, str, str, float]] = []
    groups: dict[str, frozenset[str]] = {}
    extra = next(filter(nuts.is_extra_regio, regions), "")
    for one in series:
        wanted = [r for r in regions if r != extra or one.table not in _OF_RESIDENTS]
        figures = pd.DataFrame([_figures(one, region, regions) for region in wanted], wanted)
        tree = nested(figures, industries, extra)
        if tree is None:
            notes.append(
                f"The {one.table.title} is set aside: it lacks most of the regions at this level, "
                "or some industries and their total."
            )
            continue
        found = [(r, group, v) for r in wanted for group, v in _rows(tree, r, r == extra)]
        if blank := sorted({region for region, _, value in found if np.isnan(value)}):
            notes.append(
                f"The {one.table.title} has confidential or missing figures for {listed(blank)}. "
                "They are left empty, and the compilation estimates them."
            )
            found += [(r, tree, v) for r, v in tree.figures.dropna().items() if tree.parts]
        for region, group, value in found:
            by, code = ("total", "") if group is tree else ("industry", _code(group))
            rows.append((region, one.table.variable, by, code, value))
            if group is not tree and len(group.members) > 1:
                groups[code] = group.members
    tables = {"regional_accounts": pd.DataFrame(rows, columns=ACCOUNT_COLUMNS)}
    if groups:
        members = [("industry", g, i) for g in groups for i in industries if i in groups[g]]
        tables["groups"] = pd.DataFrame(members, columns=["by", "group", "code"])
    return tables


def _rows(tree: Group, region: str, is_extra: bool) -> list[tuple[Group, float]]:
    if is_extra:
        return list(extra_regio_rows(tree, region, tree.figures[region]))
    return list(rows_of(tree, region))


def _code(group: Group) -> str:
    return min(group.members) if len(group.members) == 1 else group.name


def _figures(series: Series, region: str, regions: Sequence[str]) -> pd.Series:
    """A region's own figures, or those of the same territory under another code, or its parts'."""
    table = series.figures
    filled = table.index[table.notna().any(axis=1)]
    if region in filled or region in series.withheld:
        return table.loc[region]
    for code in (region[:length] for length in range(len(region) - 1, 1, -1)):
        if code in filled and sum(other.startswith(code) for other in regions) == 1:
            return table.loc[code]
    for length in range(len(region) + 1, 6):
        parts = [
            c for c in (*filled, *series.withheld) if len(c) == length and c.startswith(region)
        ]
        if parts:
            return table.loc[sorted(set(parts))].sum(skipna=False)
    return pd.Series(np.nan, table.columns)
