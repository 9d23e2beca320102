"""Accounts that a publisher gives whole, net or twice, and that a dataset has in parts."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.errors import listed
from pipeline.sources.national.published import (
    EXPORTS,
    GOVERNMENT,
    GROSS_SURPLUS,
    IMPORTS,
    MARGINS,
    NET_OTHER_TAXES,
    VALUABLES,
    Published,
    added,
    total,
)
from pipeline.sources.wording import amount

_ROUNDING = 1e-3  # of a total, which its parts may miss
_GOVERNMENT_PARTS = (codes.GOVERNMENT_INDIVIDUAL, codes.GOVERNMENT_COLLECTIVE)


def without_totals(tables: Published, notes: list[str]) -> Published:
    """An account that stands beside some of its parts keeps only what they leave of it."""

    def rest(matrix: pd.DataFrame, whole: str, parts: Sequence[str]) -> pd.DataFrame:
        given = [part for part in parts if total(matrix, part).any()]
        if whole not in matrix or whole in parts or not given:
            return matrix
        left = (matrix[whole] - total(matrix, *given)).where(matrix[whole] != 0, 0.0)
        if left.abs().sum() > _ROUNDING * matrix[whole].abs().sum():
            return matrix.assign(**{whole: left})
        note = f"{whole} is the sum of {listed(given)}, and was set aside."
        notes.extend({note} - set(notes))
        return matrix.drop(columns=whole)

    def by_user(matrix: pd.DataFrame) -> pd.DataFrame:
        return rest(rest(matrix, EXPORTS, codes.EXPORTS), GOVERNMENT, _GOVERNMENT_PARTS)

    supply = rest(tables.supply, IMPORTS, codes.IMPORTS)
    supply = rest(supply, MARGINS, list(tables.products.index[tables.is_margin]))
    rows = rest(tables.primary.T, NET_OTHER_TAXES, (codes.OTHER_TAXES, codes.OTHER_SUBSIDIES))
    rows = rest(rows, GROSS_SURPLUS, (codes.DEPRECIATION, codes.OPERATING_SURPLUS))
    return replace(tables, supply=supply, primary=rows.T).with_users(by_user)


def with_value_added_parts(tables: Published, notes: list[str]) -> Published:
    """Net other taxes become taxes or subsidies, and a gross surplus the surplus."""
    rows = tables.primary.T
    if NET_OTHER_TAXES in rows:
        net = rows.pop(NET_OTHER_TAXES)
        rows = added(rows, codes.OTHER_TAXES, net.clip(lower=0))
        rows = added(rows, codes.OTHER_SUBSIDIES, net.clip(upper=0))
        notes.append(
            f"Other taxes on production are published less subsidies, {amount(net.sum())} in all. "
            f"They stand as {codes.OTHER_TAXES} where positive, and as {codes.OTHER_SUBSIDIES} "
            "where negative."
        )
    if GROSS_SURPLUS in rows:
        gross = rows.pop(GROSS_SURPLUS)
        rows = added(rows, codes.OPERATING_SURPLUS, gross)
        if not total(rows, codes.DEPRECIATION).any():
            notes.append(
                f"Consumption of fixed capital is not published, so the gross operating surplus, "
                f"{amount(gross.sum())}, stands as {codes.OPERATING_SURPLUS}."
            )
    return replace(tables, primary=rows.T)


def merged_column(tables: Published, old: str, new: str) -> Published:
    """The tables with one user's column added to another's."""

    def merged(matrix: pd.DataFrame) -> pd.DataFrame:
        return added(matrix, new, total(matrix, old)).drop(columns=old, errors="ignore")

    return tables.with_users(merged)


def with_valuables_as_stocks(tables: Published, notes: list[str]) -> Published:
    if VALUABLES not in tables.use:
        return tables
    notes.append(f"Valuables, {amount(tables.use[VALUABLES].sum())}, count as inventories.")
    return merged_column(tables, VALUABLES, codes.INVENTORIES)


def with_kinds(tables: Published, notes: list[str]) -> Published:
    """Tell goods from services, where that is not given."""
    products = tables.products
    if not (open_ := products["kind"] == "").any():
        return tables
    carries = tables.supply[tables.margin_columns].gt(0).any(axis=1)
    goods = carries | products["span"].map(nace.is_material).astype(bool)
    notes.append(
        f"{goods[open_].sum()} products are goods: those of ISIC divisions 01 to 32 and 35, and "
        "any other that carries margins."
    )
    kinds = products["kind"].mask(open_, goods.map({True: codes.GOOD, False: codes.SERVICE}))
    return replace(tables, products=products.assign(kind=kinds))


def imports_in_parts(tables: Published, notes: list[str]) -> Published:
    """Split a single column of imports into goods and services, product by product."""
    goods = tables.products["kind"] == codes.GOOD
    notes += _told(tables.supply, IMPORTS, "Imports", goods)
    return replace(tables, supply=_divided(tables.supply, IMPORTS, goods, codes.IMPORTS))


def _told(matrix: pd.DataFrame, whole: str, name: str, goods: pd.Series) -> list[str]:
    if whole not in matrix:
        return []
    return [
        f"{name} are split by product, into {amount(matrix.loc[goods, whole].sum())} of goods and "
        f"{amount(matrix.loc[~goods, whole].sum())} of services."
    ]


def uses_in_parts(tables: Published, notes: list[str]) -> Published:
    """Split single columns of exports and of government consumption, product by product."""
    goods, spans = tables.products["kind"] == codes.GOOD, tables.products["span"]
    individual = spans.map(nace.is_individual).astype(bool) | (goods & ~spans.astype(bool))
    notes += _told(tables.use, EXPORTS, "Exports", goods)
    if GOVERNMENT in tables.use:
        bought = tables.use[GOVERNMENT]
        collective = bought[~individual & (bought != 0)].sort_values(ascending=False)
        notes.append(
            f"Government consumption is split by product. {amount(bought[individual].sum())} is "
            "individual: ISIC sections A to D, G, I, L and P to T. The other "
            f"{amount(collective.sum())} is collective: {listed(collective.index) or 'none here'}."
        )

    def by_user(matrix: pd.DataFrame) -> pd.DataFrame:
        matrix = _divided(matrix, GOVERNMENT, individual, _GOVERNMENT_PARTS)
        matrix = _divided(matrix, EXPORTS, goods, codes.EXPORTS)
        return matrix.reindex(columns=[*tables.industries.index, *codes.FINAL_USES], fill_value=0.0)

    return tables.with_users(by_user)


def _divided(
    matrix: pd.DataFrame, column: str, is_first: pd.Series, parts: tuple[str, str]
) -> pd.DataFrame:
    """Replace a column by two. A row that is no product, such as VAT, goes to the first."""
    if column not in matrix:
        return matrix
    first, whole = is_first.reindex(matrix.index, fill_value=True), matrix[column]
    matrix = added(matrix.drop(columns=column), parts[0], whole.where(first, 0.0))
    return added(matrix, parts[1], whole.where(~first, 0.0))
