"""The regions, their accounts and the groups of industries, from the regional tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import nace
from pipeline.accounts.errors import InputError
from pipeline.sources.eurostat import nuts
from pipeline.sources.eurostat.catalogue import GROUP, UNIT, Table, merged
from pipeline.sources.eurostat.cube import FLAG, GEO, TIME, VALUE, is_void, is_withheld
from pipeline.sources.importing.accounts import FURTHEST_YEAR, OF_RESIDENTS, Accounts
from pipeline.sources.importing.groups import ALL

_ROUNDING = 2e-3  # of a total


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
    is_near = ((cells[TIME] - year).abs() <= FURTHEST_YEAR) | (table is Table.AREA)
    cells = cells[cells[GEO].map(nuts.is_region).astype(bool) & is_near]
    given = cells[cells[VALUE].notna()]
    if given.empty:
        return None
    depth = given[GEO].str.len()
    counts = given[depth >= min(level + 2, depth.max())].groupby([TIME, UNIT])[GEO].nunique()
    full = counts.index[counts > counts.max() / 2]
    year, unit = min(full, key=lambda key: (abs(key[0] - year), key[0], key[1] != unit))
    cells = cells[(cells[TIME] == year) & (cells[UNIT] == unit)]
    cells = merged(table, [_of_one_dataset(table, cells, level)])
    withheld = cells.loc[cells[VALUE].isna() & cells[FLAG].map(is_withheld), GEO]
    figures = cells.pivot(index=GEO, columns=GROUP, values=VALUE).dropna(axis=1, how="all")
    void = cells.assign(void=cells[FLAG].map(is_void)).pivot(
        index=GEO, columns=GROUP, values="void"
    )
    figures = _with_zeros(figures, void[figures.columns].eq(True) & figures.isna())
    return Series(table, year, unit, figures, frozenset(withheld))


def _of_one_dataset(table: Table, cells: pd.DataFrame, level: int) -> pd.DataFrame:
    """Datasets that hold the same table differ in vintage. Take the files of the fullest one."""
    if "dataset" not in cells or cells["dataset"].nunique() < 2:
        return cells.drop(columns="dataset", errors="ignore")
    given = cells[cells[VALUE].notna()]
    counts = given[given[GEO].str.len() >= level + 2].groupby("dataset")[GEO].nunique()
    best = max(cells["dataset"].unique(), key=lambda d: (counts.get(d, 0), d == table.code))
    return cells[cells["dataset"] == best].drop(columns="dataset")


def _with_zeros(figures: pd.DataFrame, void: pd.DataFrame) -> pd.DataFrame:
    """A figure flagged as "cannot exist" is zero, unless a figure above it leaves room for it.

    Offices put that flag on what they did not send too, such as a whole row.
    """
    zeros = figures.fillna(0.0)
    void = void.mul(figures.notna().any(axis=1), axis=0).drop(columns=ALL, errors="ignore")
    for group in void:
        wider = [g for g in figures if g == ALL or nace.span(group) < nace.span(g)]
        for whole in wider:
            inner = [g for g in void if whole == ALL or nace.span(g) < nace.span(whole)]
            for region in void.index[void[group] & figures[whole].notna()]:
                known = nace.outermost(g for g in inner if not np.isnan(figures.at[region, g]))
                left = figures.at[region, whole] - zeros.loc[region, known].sum()
                if abs(left) > _ROUNDING * abs(figures.at[region, whole]):
                    void.loc[region, group] = False
    return figures.mask(void.reindex(columns=figures.columns, fill_value=False), 0.0)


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
            "with codes. A download with labels alone needs GISCO's NUTS points beside it, or "
            "another file with the regions' codes and labels."
        )
    best = min(deep, key=lambda s: abs(s.year - year))
    support = Counter(code for index in known for code in index)
    values = dict.fromkeys(support, np.nan) | best.totals.to_dict()
    evidence = nuts.Evidence(best.table.title, values, best.withheld, support, labels)
    regions = nuts.choose_regions(country, level, evidence, notes)
    producing = (s.figures for s in series if s.table.variable not in OF_RESIDENTS)
    if any(f[f.index.map(nuts.is_extra_regio)].abs().sum().any() for f in producing):
        regions.append(country + "Z" * level)
    return regions


def regional_tables(
    series: Sequence[Series],
    regions: Sequence[str],
    spans: Mapping[str, nace.Span],
    notes: list[str],
) -> dict[str, pd.DataFrame]:
    """The tables `regional_accounts` and `groups`. `spans` has each industry's divisions."""
    accounts = Accounts(spans, next(filter(nuts.is_extra_regio, regions), ""), notes)
    for one in series:
        figures = pd.DataFrame([_figures(one, region, regions) for region in regions], regions)
        if is_key := one.table is Table.BUSINESS:
            figures = _as_in_parents(one, figures, series[0])
        lines = {group: accounts.line_of(nace.span(group)) for group in figures if group != ALL}
        tree = accounts.add(one.table.variable, one.table.title, figures, lines, partial=is_key)
        if is_key and tree:
            notes.append(
                f"The {one.table.title} give persons employed in {len(tree.leaves()) - 1} lines. "
                "They serve as the key that splits each wider group of the regional accounts."
            )
    return accounts.tables()


def _as_in_parents(series: Series, figures: pd.DataFrame, sizes: Series) -> pd.DataFrame:
    """Business statistics stop at NUTS 2. A finer region gets a share of its parent's."""
    for region in figures.index[figures.isna().all(axis=1) & (figures.index.str.len() == 5)]:
        parent = region[:4]
        within = sizes.totals.reindex([code for code in figures.index if code.startswith(parent)])
        if parent in series.figures.index and within.sum() > 0:
            figures.loc[region] = series.figures.loc[parent] * within[region] / within.sum()
    return figures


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
