"""A regional table of a recipe, as figures by region and line."""

import re
from dataclasses import dataclass
from functools import partial

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.names import without_footnote
from pipeline.sources.importing.accounts import FURTHEST_YEAR
from pipeline.sources.importing.groups import ALL
from pipeline.sources.recipes.figures import is_figure, not_a_number
from pipeline.sources.recipes.lines import Line, as_code, code_and_label, maybe, pick_all
from pipeline.sources.recipes.observations import (
    SUBHEADING,
    YEAR,
    is_by_sheet,
    observations,
    year_in,
)
from pipeline.sources.recipes.recipe import Names, Regional
from pipeline.sources.recipes.sheets import MisfitError, Sheet, Shelf
from pipeline.sources.wording import quoted

_MOST_YEARS = 12  # that are searched for sums
_SIDES = ("region", "industry")


@dataclass(frozen=True)
class Entries:
    """The regions or the lines of a table: a code and a label, by a name that tells them apart."""

    table: pd.DataFrame

    @property
    def lines(self) -> list[Line]:
        return [Line(tuple(row)) for row in self.table[["code", "label"]].to_numpy()]

    def maybe(self, name: str) -> pd.Index:
        return self.table.index[maybe(self.lines, name)]

    def named(self, names: Names, what: str, where: str) -> pd.Index:
        return self.table.index[pick_all(self.lines, names, what, where)]


@dataclass(frozen=True)
class Series:
    """`figures` is by region and line, for one year. `history` has more years, to find sums in."""

    table: Regional
    figures: pd.DataFrame
    history: pd.DataFrame  # by region, and by year and line
    regions: Entries
    lines: Entries

    @property
    def title(self) -> str:
        return f"regional {codes.NAMES.get(self.table.variable, self.table.variable)}"


def read_series(shelf: Shelf, table: Regional, notes: list[str]) -> Series | None:
    """The year nearest to the shelf's that has figures. None, if an optional table is not there."""
    places = (table.region, table.industry, table.year)
    several = any(map(is_by_sheet, places)) or (SUBHEADING in places and "*" in table.sheet)
    read = partial(_read, table=table, year=shelf.year)
    if not (found := shelf.find(table, read, f"regional {table.variable}", several)):
        return None
    cells = pd.concat(found, ignore_index=True)
    where = cells["sheet"].iloc[0].name
    entries = {side: _entries(cells, side) for side in _SIDES}
    for name in table.skip:
        skipped = {side: Entries(entries[side]).maybe(name) for side in _SIDES}
        if not any(map(len, skipped.values())):
            Entries(pd.concat(entries)).named((name,), "region or line", f"{table.name}, skip")
        cells = cells[~cells[list(_SIDES)].isin(skipped).any(axis=1)]
    years = _nearest_years(cells, shelf.year, where)
    cells = cells[cells[YEAR].isin(years[:_MOST_YEARS])].drop_duplicates([*_SIDES, YEAR, "value"])
    now = cells[cells[YEAR] == years[0]]
    _refuse_faults(now, table)
    regions, lines = (entries[side].loc[now[side].unique()] for side in _SIDES)
    history = cells.drop_duplicates([*_SIDES, YEAR])
    history = history.pivot(index="region", columns=[YEAR, "industry"], values="value")
    figures = history[years[0]].reindex(index=regions.index, columns=lines.index)
    series = Series(table, figures, history.loc[regions.index], Entries(regions), Entries(lines))
    if years[0] != shelf.year:
        notes.append(
            f"The {series.title} has no figures for {shelf.year}, so the regions' shares of "
            f"{years[0]} are used."
        )
    return series


def _read(sheet: Sheet, table: Regional, year: int) -> pd.DataFrame:
    names = ("region", "region_label", "industry", "industry_label", YEAR)
    cells = observations(sheet, table, {name: getattr(table, name) for name in names}, year)
    cells[YEAR] = cells[YEAR].map(year_in) + table.year_shift if YEAR in cells else year
    for side in _SIDES:
        cells[side] = cells.get(side, ALL)
        cells[f"{side}_label"] = cells.get(f"{side}_label", "")
        cells = cells[(cells[side] + cells[f"{side}_label"]).map(as_code).astype(bool)]
    if cells["value"].isna().all():
        raise MisfitError("it has no figures where the recipe looks for them.")
    return cells.assign(sheet=sheet)


def _nearest_years(cells: pd.DataFrame, year: int, where: str) -> list[int]:
    """The years that have most of the figures, the nearest first."""
    counts = cells.dropna(subset="value").groupby(YEAR).size()
    years = sorted(counts.index[counts > counts.max() / 2], key=lambda y: (abs(y - year), y))
    if not years or abs(years[0] - year) > FURTHEST_YEAR:
        there = f"{min(years)} to {max(years)}" if years else "no year"
        raise InputError(
            f"{where} has figures for {there}, and none within {FURTHEST_YEAR} years of {year}. "
            "Correct --year, or give another file."
        )
    return years


def _refuse_faults(cells: pd.DataFrame, table: Regional) -> None:
    for cell in cells[cells["wrong"]].itertuples():
        raise not_a_number(cell.sheet, cell.at_row, cell.at_column)
    for cell in cells[cells.duplicated(list(_SIDES))].itertuples():
        line = f" and {quoted(cell.industry)}" if table.industry else ""
        raise InputError(
            f"{cell.sheet.name}, row {cell.at_row + 1}: {quoted(cell.region)}{line} has a second "
            f"figure for {cell.year}. In {table.name}, say where the industries and years are, or "
            "pick one measure with `where` or `range`."
        )


def _entries(cells: pd.DataFrame, side: str) -> pd.DataFrame:
    """The codes and labels of the regions or the lines, by name. `cells` gets those names too."""
    pairs = list(zip(cells[side], cells[f"{side}_label"], strict=True))
    found = {}
    for code, label in dict.fromkeys(pairs):
        is_mark = label and is_figure(code) and not re.search(r"\d", code)
        found[code, label] = "" if is_mark else code, label
    if not any(label for _, label in found):  # the code may stand within the label
        split = {pair: code_and_label(pair[0]) for pair in found}
        is_coded = sum(bool(code) for code, _ in split.values()) >= len(split) / 2
        found = split if is_coded else {pair: (pair[0], pair[0]) for pair in found}
    entries = pd.DataFrame(found.values(), columns=["code", "label"]).map(without_footnote)
    code, label = entries["code"], entries["label"]
    shared = (label.groupby(code).transform("nunique") > 1) | (code == "")
    entries.index = code.mask(shared & (label != ""), label).map(as_code)
    names = dict(zip(found, entries.index, strict=True))
    cells[side] = [names[pair] for pair in pairs]
    return entries[~entries.index.duplicated()]
