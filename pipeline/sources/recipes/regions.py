"""A regional table of a recipe as regions by line, and the regions that cover the country once."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.geography.gazetteer import country_code
from pipeline.sources.importing.accounts import FURTHEST_YEAR
from pipeline.sources.importing.groups import ALL
from pipeline.sources.importing.names import plain, without_footnote
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.reading.matching import SUM
from pipeline.sources.recipes.figures import is_figure, not_a_number
from pipeline.sources.recipes.lines import Line, as_code, code_and_label, pick, pick_all
from pipeline.sources.recipes.observations import YEAR, is_by_sheet, observations, year_in
from pipeline.sources.recipes.recipe import Regional
from pipeline.sources.recipes.sheets import MisfitError, Sheet, Shelf
from pipeline.sources.wording import quoted

_EXTRA_REGIO = re.compile(r"extra ?(regio|territor)\w*( .*)?|hors territoire|offshore|unallocated")
_WHOLE_COUNTRY = 0.03  # how near a line is to the sum of all regions, if it is the country's
_MOST_YEARS = 12  # that are searched for sums
_SIDES = ("region", "industry")


@dataclass(frozen=True)
class Accounts:
    """`figures` is by region and line, for one year. `history` has more years, to find sums in."""

    table: Regional
    year: int
    figures: pd.DataFrame
    history: pd.DataFrame  # by region, and by line and year
    regions: pd.DataFrame  # the code and the label of each
    lines: pd.DataFrame

    @property
    def title(self) -> str:
        return f"regional {codes.NAMES.get(self.table.variable, self.table.variable)}"


def read_accounts(shelf: Shelf, table: Regional, notes: list[str]) -> Accounts | None:
    """The year nearest to the shelf's that has figures. None, if an optional table is not there."""
    several = any(map(is_by_sheet, (table.region, table.industry, table.year)))
    read = partial(_read, table=table, year=shelf.year)
    found = shelf.find(table, read, f"regional {table.variable}", several)
    if not found:
        return None
    cells = pd.concat(found, ignore_index=True)
    entries = {side: _entries(cells, side) for side in _SIDES}
    cells = _without_skipped(cells, entries, table)
    counts = cells.dropna(subset="value").groupby(YEAR).size()
    years = sorted(counts.index[counts > counts.max() / 2], key=lambda y: (abs(y - shelf.year), y))
    if not years or abs(years[0] - shelf.year) > FURTHEST_YEAR:
        there = f"{min(years)} to {max(years)}" if years else "no year"
        raise InputError(
            f"{found[0]['sheet'].iloc[0].name} has figures for {there}, and none within "
            f"{FURTHEST_YEAR} years of {shelf.year}. Correct --year, or give another file."
        )
    year = years[0]
    cells = cells[cells[YEAR].isin(years[:_MOST_YEARS])].drop_duplicates([*_SIDES, YEAR, "value"])
    now = cells[cells[YEAR] == year]
    for cell in now[now["wrong"]].itertuples():
        raise not_a_number(cell.sheet, cell.at_row, cell.at_column)
    for cell in now[now.duplicated(list(_SIDES))].itertuples():
        line = f" and {quoted(cell.industry)}" if table.industry else ""
        raise InputError(
            f"{cell.sheet.name}, row {cell.at_row + 1}: {quoted(cell.region)}{line} has a second "
            f"figure for {year}. In {table.name}, say where the industries and years are, or pick "
            "one measure with `where`."
        )
    regions, lines = (entries[side].loc[now[side].unique()] for side in _SIDES)
    history = cells.drop_duplicates([*_SIDES, YEAR]).pivot(
        index="region", columns=[YEAR, "industry"], values="value"
    )
    figures = history[year].reindex(index=regions.index, columns=lines.index)
    accounts = Accounts(table, year, figures, history.loc[regions.index], regions, lines)
    if year != shelf.year:
        notes.append(
            f"The {accounts.title} has no figures for {shelf.year}, so the regions' shares of "
            f"{year} are used."
        )
    return accounts


def _read(sheet: Sheet, table: Regional, year: int) -> pd.DataFrame:
    names = ("region", "region_label", "industry", "industry_label", YEAR)
    cells = observations(sheet, table, {name: getattr(table, name) for name in names}, year)
    cells[YEAR] = cells[YEAR].map(year_in) if YEAR in cells else year
    for side in _SIDES:
        cells[side] = cells.get(side, ALL)
        cells[f"{side}_label"] = cells.get(f"{side}_label", "")
        cells = cells[(cells[side] != "") | (cells[f"{side}_label"] != "")]
    if cells["value"].isna().all():
        raise MisfitError("it has no figures where the recipe looks for them.")
    return cells.assign(sheet=sheet)


def _entries(cells: pd.DataFrame, side: str) -> pd.DataFrame:
    """The regions or the lines, by a name that tells them apart. `cells` gets that name too."""
    pairs = list(zip(cells[side], cells[f"{side}_label"], strict=True))
    found = {}
    for code, label in dict.fromkeys(pairs):
        is_mark = is_figure(code) and not re.search(r"\d", code) and label
        found[code, label] = "" if is_mark else code, without_footnote(label)
    if not any(label for _, label in found.values()):  # the code may stand within the label
        split = {pair: code_and_label(pair[0]) for pair in found}
        is_coded = sum(bool(code) for code, _ in split.values()) >= 0.7 * len(split)
        found = split if is_coded else {pair: (pair[0], pair[0]) for pair in found}
    entries = pd.DataFrame(found.values(), columns=["code", "label"]).map(
        lambda t: t and without_footnote(t)
    )
    shared = entries.groupby("code")["label"].transform("nunique").gt(1) | entries["code"].eq("")
    entries.index = (
        entries["code"]
        .mask(shared, entries["label"].mask(entries["label"] == "", entries["code"]))
        .map(as_code)
    )
    names = dict(zip(found, entries.index, strict=True))
    cells[side] = [names[pair] for pair in pairs]
    return entries[~entries.index.duplicated()]


def as_lines(entries: pd.DataFrame) -> list[Line]:
    return [Line(tuple(row)) for row in entries[["code", "label"]].to_numpy()]


def _without_skipped(
    cells: pd.DataFrame, entries: dict[str, pd.DataFrame], table: Regional
) -> pd.DataFrame:
    for name in table.skip:
        misfits = []
        for side, found in entries.items():
            try:
                cells = cells[
                    ~cells[side].isin(found.index[pick(as_lines(found), name, "region or line")])
                ]
            except MisfitError as misfit:
                misfits.append(misfit)
        if len(misfits) == len(entries):
            raise InputError(f"{table.name}, skip: {misfits[0]}")
    return cells


def chosen_regions(
    accounts: Accounts, totals: pd.Series, nation: float, country: str | None, notes: list[str]
) -> pd.DataFrame:
    """The table `regions`. `totals` is each region's figure, and `nation` what they should sum to."""
    table, entries = accounts.table, accounts.regions

    def picked(key: str) -> pd.Index:
        return entries.index[
            pick_all(as_lines(entries), getattr(table, key), "region", f"{table.name}, {key}")
        ]

    extra = picked("extra_regio")
    if not table.extra_regio:
        extra = entries.index[
            [bool(_EXTRA_REGIO.fullmatch(plain(label))) for label in entries["label"]]
        ]
    if table.regions:
        kept = entries.index[entries.index.isin([*picked("regions"), *extra])]
    else:
        sums = _sums(accounts, totals, nation, country)
        kept = entries.index.drop(sums)
        if sums:
            named = listed((entries.at[code, "label"] or code for code in sums), most=12)
            notes.append(f"These regions are sums of others, and are set aside: {named}.")
    if len(
        empty := kept[
            ~accounts.figures.loc[kept].fillna(0).any(axis=1)
            & accounts.figures.loc[kept].notna().any(axis=1)
        ]
    ):
        kept = kept.drop(empty)
        notes.append(f"{listed(empty)} has nothing but zeros, and is left out.")
    if len(extra := extra.intersection(kept)) > 1 or len(kept) == len(extra):
        raise InputError(
            f"{table.name}: name the regions with `regions`, and at most one `extra_regio`."
        )
    notes.append(
        f"The {len(kept)} regions are {listed(kept, most=5)}. The national totals are kept, and "
        "split by the regions' shares." + "".join(f" {code} is the extra-regio." for code in extra)
    )
    labels = entries.loc[kept, "label"].mask(lambda label: label == "", kept)
    flags = np.where(kept.isin(extra), "true", "false")
    return pd.DataFrame({"code": kept, "label": labels.to_numpy(), "extra_regio": flags})


def _sums(accounts: Accounts, totals: pd.Series, nation: float, country: str | None) -> list[str]:
    """The country itself, and the regions that hold others."""
    named = [
        code
        for code, label in accounts.regions["label"].items()
        if re.fullmatch(SUM, plain(label or code))
        or (
            country
            and len(label) > 3
            and country_code(label) == country
            and totals[code] == totals.max()
        )
    ]
    found = [
        str(code)
        for code in find_sums(accounts.history.drop(index=named), scattered=True, fewest=1)
    ]
    rest = totals.drop([*named, *found])
    if (
        not named
        and len(rest) > 2
        and abs(2 * rest.max() - rest.sum()) < _WHOLE_COUNTRY * rest.max()
    ):
        found.append(rest.idxmax())  # the country, with a little that lies in no region

    def off(figure: float) -> float:
        """How far a figure is from the nation's, in whichever unit, as a power of 1,000."""
        power = np.log10(figure / nation) / 3 if figure > 0 and nation > 0 else np.nan
        return float(abs(power - np.round(power)))

    with_all = off(totals.drop(named).sum())
    is_chance = with_all < 0.02 and with_all < off(totals.drop([*named, *found]).sum())
    return [
        code
        for code in accounts.regions.index
        if code in named or (code in found and not is_chance)
    ]
