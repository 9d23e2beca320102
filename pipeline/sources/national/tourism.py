"""Residents' purchases abroad, and those of non-residents in the country."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.national.accounts import merged_column
from pipeline.sources.national.imports import hardly_made
from pipeline.sources.national.published import (
    EXPORTS,
    IMPORTS,
    TOURISM,
    USE_IMPORTS,
    Published,
    added,
    total,
)
from pipeline.sources.wording import amount

ABROAD, VISITORS = TOURISM
# Travellers' share in what households spend on a division, against their share in hotels.
_APPEAL = {
    "55": 1.0, "51": 0.5, "50": 0.3, "56": 0.3, "79": 0.3, "49": 0.2, "77": 0.1, "85": 0.1,
    "90-93": 0.1, "13-15": 0.1, "10-12": 0.05, "19": 0.05, "32": 0.05,
    "05-09": 0.0, "35-43": 0.0, "68A": 0.0, "84": 0.0, "87-88": 0.0, "97-99": 0.0,
}  # fmt: skip
_OTHER_APPEAL = 0.02
_MOST_BY_VISITORS = 0.85  # of households' spending on any product


def with_published_tourism(tables: Published, notes: list[str]) -> Published:
    """Columns of the use table that give the two by product, and industries' travel abroad."""
    for column, account, words in (
        (ABROAD, codes.HOUSEHOLDS, "Residents' purchases abroad, {}, count as their consumption."),
        (VISITORS, codes.SERVICE_EXPORTS, "Non-residents' purchases, {}, count as exports."),
    ):
        if column in tables.use:
            notes.append(words.format(amount(tables.use[column].sum())))
            tables = merged_column(tables, column, account)
    bought = tables.row(ABROAD)[tables.industries.index]
    if (bought := bought[bought > 0]).empty:
        return tables
    hotels = nace.span("I55")
    product = next((p for p, span in tables.products["span"].items() if hotels <= span), None)
    if product is None:
        product = tables.unused_code("TRAVEL")
        tables = tables.with_product(product, "Business travel abroad", codes.SERVICE, hotels)
    notes.append(
        f"The purchases abroad of {listed(bought.index)}, {amount(bought.sum())} in all, are taken "
        f"as business travel: imports and use of {product}."
    )
    use, layers = tables.use.copy(), {name: m.copy() for name, m in tables.layers.items()}
    for matrix in (use, layers.get(USE_IMPORTS, use.copy())):
        matrix.loc[product, bought.index] += bought
    column = IMPORTS if IMPORTS in tables.supply else codes.SERVICE_IMPORTS
    supply = added(tables.supply, column, pd.Series({product: bought.sum()}))
    primary = tables.primary.copy()
    primary.loc[ABROAD, bought.index] = 0.0
    return replace(tables, supply=supply, use=use, primary=primary, layers=layers)


def with_tourism_by_product(tables: Published, notes: list[str]) -> Published:
    """Totals that belong to no product are spread over products, for the run to convert."""
    exports = [name for name in (EXPORTS, *codes.EXPORTS) if name in tables.use]
    abroad = tables.row(ABROAD).get(codes.HOUSEHOLDS, 0.0)
    visitors = abs(tables.row(VISITORS).get(codes.HOUSEHOLDS, 0.0))
    visitors = visitors or tables.row(VISITORS)[exports].sum()
    tables = tables.without_rows(*TOURISM)

    # Non-comparable imports may hold the adjustment: less for households, and more exports.
    netted = hardly_made(tables) & (total(tables.use, codes.HOUSEHOLDS) < 0) & (not tables.layers)
    moved = total(tables.use, *exports).where(netted, 0.0)
    if (moved := moved.where(moved + total(tables.use, codes.HOUSEHOLDS) >= 0, 0.0)).any():
        use = added(tables.use, codes.HOUSEHOLDS, moved)
        use.loc[moved > 0, exports] = 0.0
        tables, visitors = replace(tables, use=use), visitors + moved.sum()
        notes.append(
            f"Households buy less than nothing of {listed(moved.index[moved > 0])}, which is "
            f"hardly made here. So its exports, {amount(moved.sum())}, are visitors' purchases."
        )
    if abroad <= 0 and visitors <= 0:
        return tables

    spent = total(tables.use, codes.HOUSEHOLDS).clip(lower=0)
    if not spent.any():
        raise InputError("The tables have purchases abroad or by non-residents, but no households.")
    appeal = tables.products["span"].map(_appeal).astype(float)
    appeal = appeal if (appeal * spent).any() else appeal + _OTHER_APPEAL
    here = (spent - tables.imports * (tables.products["kind"] != codes.GOOD) * _share(tables)).clip(
        0
    )
    tourism = {
        ABROAD: max(abroad, 0) * (appeal * spent) / (appeal * spent).sum(),
        VISITORS: _by_visitors(max(visitors, 0), here.mask(moved > 0, 0.0), appeal),
    }
    notes.append(
        f"Residents' purchases abroad, {amount(abroad)}, and non-residents' purchases here, "
        f"{amount(visitors)} or {visitors / spent.sum():.0%} of household consumption, belong to "
        "no product. The table tourism spreads them over what travellers buy, hotels and "
        "restaurants above all. The run adds the first to households and imports, and moves the "
        "second from households to exports."
    )
    return replace(tables, tourism=tourism)


def _share(tables: Published) -> pd.Series:
    """Households' share in each product's imports."""
    matrix = tables.layers.get(USE_IMPORTS, tables.use).clip(lower=0)
    at_home = matrix.drop(columns=[EXPORTS, *codes.EXPORTS], errors="ignore").sum(axis=1)
    return (total(matrix, codes.HOUSEHOLDS) / at_home).fillna(0.0)


def _appeal(span: nace.Span) -> float:
    known = {d: weight for code, weight in _APPEAL.items() for d in nace.span(code)}
    return float(np.mean([known.get(d, _OTHER_APPEAL) for d in span])) if span else _OTHER_APPEAL


def _by_visitors(visitors: float, spent: pd.Series, appeal: pd.Series) -> pd.Series:
    """Visitors' share of a product rises with its appeal, and levels off below the whole."""
    from scipy.optimize import brentq

    most = _MOST_BY_VISITORS * spent * (appeal > 0)
    if visitors >= most.sum():
        raise InputError(
            f"Non-residents' purchases, {amount(visitors)}, are nearly all that households spend "
            "in the national tables. Check their unit, or leave their row out."
        )

    def bought(level: float) -> pd.Series:
        return most * -np.expm1(-level * appeal)

    return bought(brentq(lambda level: bought(level).sum() - visitors, 0, 1e9, maxiter=500))
