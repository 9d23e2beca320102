"""The regions and their accounts, from the regional tables of a recipe."""

from collections.abc import Iterator

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import plain
from pipeline.sources.importing.accounts import Accounts
from pipeline.sources.importing.groups import ALL, Group
from pipeline.sources.national.convert import value_added
from pipeline.sources.national.published import Published
from pipeline.sources.recipes.matching import matched, stated_members
from pipeline.sources.recipes.recipe import Recipe
from pipeline.sources.recipes.regions import chosen_regions
from pipeline.sources.recipes.series import Series, read_series
from pipeline.sources.recipes.sheets import Shelf

_UNLIKE = 2  # times the national figure, or a part of it, at which a match is doubted
_SMALL = 0.005  # of national value added


def regional_tables(
    recipe: Recipe,
    shelf: Shelf,
    nation: Published,
    has_isic: bool,
    country: str | None,
    notes: list[str],
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables `regions`, `regional_accounts` and `groups`, and what each line was taken for.

    The first table of the recipe that the files have gives the regions. Without any, no tables.
    """
    tables = [found for table in recipe.regional if (found := read_series(shelf, table, notes))]
    if not tables:
        return {}, []
    industries, added = nation.industries, value_added(nation).sum()
    stated = stated_members(recipe, shelf, tables, industries)
    read = [
        matched(series, own, industries, has_isic, notes)
        for series, own in zip(tables, stated, strict=True)
    ]
    first, lines = read[0]
    totals = first[[name for name, line in lines.items() if not line.parts]].sum(axis=1)
    totals = first[ALL].fillna(totals) if ALL in first else totals
    is_comparable = tables[0].table.variable in (codes.VALUE_ADDED, codes.GDP)
    regions = chosen_regions(tables[0], totals, added.sum() * is_comparable, country, notes)
    extra = "".join(regions.loc[regions["extra_regio"] == "true", "code"])
    accounts, account = Accounts(industries["span"].to_dict(), extra, notes), []
    for (series, variable), (figures, lines) in zip(_variables(tables, notes), read, strict=True):
        figures = _by_region(series, figures, regions, notes)
        if variable != codes.VALUE_ADDED and series.table.variable == codes.GDP and ALL in figures:
            figures, lines = figures[[ALL]], {}
        tree = accounts.add(variable, series.title, figures, lines, partial=True)
        for leaf in tree.leaves() if tree and tree.parts else ():
            inside = ", ".join(code for code in industries.index if code in leaf.members)
            account.append(f"{variable}, {leaf.name}: {inside}")
        if tree and variable == codes.VALUE_ADDED:
            notes += _doubts(tree, added)
    return {"regions": regions, **accounts.tables()}, account


def _variables(tables: list[Series], notes: list[str]) -> Iterator[tuple[Series, str]]:
    """Each table with the variable that it gives."""
    given = [series.table.variable for series in tables]
    for count, series in enumerate(tables):
        variable = series.table.variable
        if variable in given[:count]:
            raise InputError(f"{series.table.name} gives {variable} a second time. Keep one table.")
        if variable == codes.GDP and series.table.industry and codes.VALUE_ADDED not in given:
            variable = codes.VALUE_ADDED
            notes.append("GDP by industry gives the regions' shares of value added.")
        yield series, variable


def _by_region(
    series: Series, figures: pd.DataFrame, regions: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """A table's figures for the chosen regions, which it may know by their labels or codes."""
    labels = series.regions.table["label"].map(plain)
    by_label = {label: name for name, label in labels.items()}
    own, lacking = [], []
    for code, label, extra in regions.to_numpy():
        by_code = code if code in labels.index else by_label.get(plain(code))
        agrees = by_code and labels[by_code] == plain(label)
        own.append(by_code if agrees else by_label.get(plain(label), by_code))
        lacking += [code] if own[-1] is None and extra == "false" else []
    if lacking:
        notes.append(f"The {series.title} has no region with the code or label {listed(lacking)}.")
    return figures.reindex(own).set_axis(regions["code"])


def _doubts(tree: Group, added: pd.Series) -> Iterator[str]:
    """Say where regional value added is so far from the nation's that a match may be wrong."""
    whole = [leaf for leaf in tree.leaves() if leaf.figures.notna().all()]
    given = pd.Series({leaf.name: leaf.figures.sum() for leaf in whole}, dtype=float)
    nation = pd.Series({leaf.name: added[list(leaf.members)].sum() for leaf in whole}, dtype=float)
    given *= nation.sum() / (given.sum() or 1.0)
    far = (given > _UNLIKE * nation) | (nation > _UNLIKE * given)
    far &= (given - nation).abs() > _SMALL * added.sum()
    if cases := [f"{n} ({given[n]:,.0f} against {nation[n]:,.0f})" for n in far.index[far]]:
        yield (
            f"Check the industries of {listed(cases)}: the regions' value added is far from the "
            "national one."
        )
