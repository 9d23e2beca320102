"""Read a recipe's national tables, and convert them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import plain
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.national import published
from pipeline.sources.national.accounts import with_value_added_parts, without_totals
from pipeline.sources.national.closing import closed
from pipeline.sources.national.convert import converted, without_empty_lines
from pipeline.sources.national.layers import reconciled
from pipeline.sources.national.published import Published, added, total
from pipeline.sources.national.withheld import completed_with_gaps
from pipeline.sources.reading.matching import TOTAL
from pipeline.sources.recipes.assembling import assembled
from pipeline.sources.recipes.blocks import Block, read_block
from pipeline.sources.recipes.classifying import classified
from pipeline.sources.recipes.recipe import Recipe
from pipeline.sources.recipes.sheets import Shelf
from pipeline.sources.wording import amount, quoted

_ROUNDING = 1e-3  # of value added


def national(recipe: Recipe, shelf: Shelf, notes: list[str]) -> tuple[Published, bool]:
    """The converted tables, and whether their ISIC divisions are known rather than guessed."""
    blocks: list[Block] = []
    faults: list[str] = []
    for table in recipe.national:
        try:
            what = f"national {table.holds.replace('_', ' ')}"
            blocks += shelf.find(table, partial(read_block, table=table, year=shelf.year), what)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*dict.fromkeys(faults))
    tables, withheld = assembled(recipe, blocks, notes)
    tables, has_isic = classified(recipe, _without_sums(tables, notes), notes)
    tables = _with_value_added(tables, recipe, notes)
    left_out = _left_out(blocks)
    notes += left_out
    try:
        tables = completed_with_gaps(tables, withheld, notes)
        tables = converted(reconciled(closed(tables, "", notes), {}, notes), notes)
    except InputError as error:
        remedy = f"Check in {recipe.name} that each line counts once, with the right sign."
        raise InputError(*(f"{f.strip()} {remedy}" for f in error.faults), *left_out) from None
    return without_empty_lines(tables), has_isic


def _left_out(blocks: Sequence[Block]) -> list[str]:
    """A note for each sheet on the lines that the recipe does not name, other than totals."""
    notes = []
    for block in blocks:
        titles = (line.title for line in (*block.down.left_out, *block.across.left_out))
        if others := [quoted(title) for title in titles if not re.fullmatch(TOTAL, plain(title))]:
            notes.append(f"Of {block.where}, the recipe does not use {listed(others, most=12)}.")
    return notes


def _without_sums(tables: Published, notes: list[str]) -> Published:
    """Set aside the totals and subtotals that stand among the products and the industries."""

    def sums(name: str, entries: pd.DataFrame, cells: pd.DataFrame) -> list:
        labels = entries["label"].items()
        named = [code for code, label in labels if re.fullmatch(TOTAL, (label or code).lower())]
        if found := [*named, *find_sums(cells.drop(index=named))]:
            notes.append(f"Among the {name}, sums are set aside: {listed(map(quoted, found))}.")
        return found

    rows = sums("products", tables.products, pd.concat([tables.supply, tables.use], axis=1))
    by_industry = pd.concat([tables.output, tables.use[tables.industries.index]]).T
    columns = sums("industries", tables.industries, by_industry)

    def narrowed(matrix: pd.DataFrame) -> pd.DataFrame:
        return matrix.drop(columns=columns, errors="ignore")

    industries = tables.industries.drop(index=columns)
    tables = replace(tables, industries=industries, supply=narrowed(tables.supply))
    return tables.with_users(narrowed).on_products(tables.products.index.drop(rows))


def _with_value_added(tables: Published, recipe: Recipe, notes: list[str]) -> Published:
    """Value added as its parts or as one row, with subsidies below zero."""
    rows = tables.primary.T.copy()
    is_industry = rows.index.isin(tables.industries.index)
    wholes = (published.NET_OTHER_TAXES, published.GROSS_SURPLUS, codes.OUTPUT)
    rows.loc[~is_industry, rows.columns.isin([*codes.COMPONENTS, *wholes])] = 0.0
    if (subsidies := total(rows, codes.OTHER_SUBSIDIES).sum()) > 0:
        rows[codes.OTHER_SUBSIDIES] *= -1
        notes.append(f"Other subsidies, {amount(subsidies)}, get a minus sign.")
    tables = with_value_added_parts(without_totals(replace(tables, primary=rows.T), notes), notes)
    rows = tables.primary.T.copy()
    is_industry = rows.index.isin(tables.industries.index)
    has_parts = rows.columns.isin(codes.VALUE_ADDED_PARTS).any()
    if codes.VALUE_ADDED not in rows and not has_parts:
        raise InputError(
            f"{recipe.name} names no row of value added. Name B1G, or its parts, among the rows of "
            "the use table."
        )
    if codes.VALUE_ADDED in rows and tables.producers_prices:  # it then holds the taxes on products
        rows[codes.VALUE_ADDED] -= total(rows, codes.NET_TAXES) * is_industry
    if codes.VALUE_ADDED in rows and has_parts:
        value_added = rows.pop(codes.VALUE_ADDED)
        rest = value_added - total(rows, *codes.VALUE_ADDED_PARTS)
        rows = added(rows, codes.OPERATING_SURPLUS, rest)
        if rest.abs().sum() > _ROUNDING * value_added.abs().sum():
            notes.append(f"What the named parts leave of B1G, {amount(rest.sum())}, is surplus.")
    return replace(tables, primary=rows.T)
