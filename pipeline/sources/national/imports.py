"""Imports as publishers record them: among the uses, by user only, fob, or below zero."""

from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.fitting import Total, fit
from pipeline.sources.national.output import same_lines
from pipeline.sources.national.published import (
    CIF_FOB,
    EXPORTS,
    IMPORTS,
    USE_IMPORTS,
    Published,
    added,
    total,
)
from pipeline.sources.wording import amount

_HARDLY_MADE = 0.05  # of a product's imports
_ROUNDING = 0.01  # of all imports
_UNLIKELY = 1e-6


def with_imports_as_supply(tables: Published, notes: list[str]) -> Published:
    """A symmetric table has its imports among the final uses, mostly with a minus sign."""
    if IMPORTS not in tables.use:
        return tables
    imports = tables.use[IMPORTS] * (-1 if tables.use[IMPORTS].sum() < 0 else 1)
    notes.append(f"Imports, {amount(imports.sum())}, are moved from the uses to supply.")
    tables = replace(tables, supply=added(tables.supply, IMPORTS, imports))
    return tables.with_users(lambda matrix: matrix.drop(columns=IMPORTS, errors="ignore"))


def with_imports_in_use(tables: Published, notes: list[str]) -> Published:
    """A row of imports by user shows that the use table has domestic output only. Add them."""
    by_user = tables.row(IMPORTS)
    tables = tables.without_rows(IMPORTS)
    if not by_user.any():
        return tables
    if (by_product := _by_product(tables, by_user)) is not None:
        notes.append(
            f"The row of imports, {amount(by_user.sum())}, is taken as the imports of each "
            "column's own product, beside a table of domestic and imported use together."
        )
        known = tables.imports.any()
        return (
            tables if known else replace(tables, supply=added(tables.supply, IMPORTS, by_product))
        )
    start = f"The use table has domestic output only, and imports of {amount(by_user.sum())}"
    if USE_IMPORTS in tables.layers:
        matrix = tables.layers[USE_IMPORTS].reindex(columns=by_user.index, fill_value=0.0)
        notes.append(
            f"{start} in one row. The table of imports is added to it in that row's place."
        )
    elif tables.imports.sum() > 0:
        matrix = by_product_and_user(tables.imports, by_user, tables.use)
        notes.append(f"{start} by user. Who imports which product is estimated from both totals.")
    else:
        code = tables.unused_code("IMPORTS")
        tables = tables.with_product(code, "Imports, product unknown", codes.GOOD, frozenset())
        matrix = 0.0 * tables.use
        matrix.loc[code] = by_user
        notes.append(f"{start} by user alone. They become one product, {code}, that nobody makes.")
    supply = tables.supply
    if not tables.imports.any():
        supply = added(supply, IMPORTS, matrix.sum(axis=1))
    layers = {**tables.layers, USE_IMPORTS: matrix}
    return replace(tables, supply=supply, use=tables.use + matrix, layers=layers)


def _by_product(tables: Published, row: pd.Series) -> pd.Series | None:
    """The row by product, if it completes supply below a symmetric table rather than costs.

    Imports that are given elsewhere show that, or else the row of output. Without either, a row by
    user has figures under the final uses too.
    """
    industries, output = tables.industries.index, tables.row(codes.OUTPUT)
    own = same_lines(tables.industries["label"], tables.products["label"])
    if row.drop(own.index).any() or tables.output.any(axis=None):
        return None
    by_product = row[own.index].set_axis(own.to_numpy())
    known = (
        tables.layers[USE_IMPORTS].sum(axis=1) if USE_IMPORTS in tables.layers else tables.imports
    )
    if known.any():
        apart = known.sub(by_product, fill_value=0.0).abs().sum()
        return by_product if apart < _ROUNDING * known.sum() else None
    costs = tables.use.sum() + tables.primary.drop(index=codes.OUTPUT, errors="ignore").sum()
    gap = (output - costs)[industries]
    is_cost = output.any() and (gap - row[industries]).abs().sum() < gap.abs().sum()
    return None if is_cost else by_product


def by_product_and_user(
    by_product: pd.Series, by_user: pd.Series, use: pd.DataFrame
) -> pd.DataFrame:
    """A matrix in the pattern of `use` with these totals. Those by user hold exactly."""
    pattern = use.clip(lower=0)
    pattern = pattern.div(pattern.sum(axis=1), axis=0).fillna(0.0) + _UNLIKELY
    seed = pattern.mul(by_product, axis=0) * (by_user != 0)
    # A fit keeps signs, so a user against the sign of the whole needs cells of its own sign.
    contrary = by_user.index[by_user * seed.sum() < 0]
    own = use[contrary].abs().add(_UNLIKELY).mul(by_product != 0, axis=0)
    seed[contrary] = own / own.sum() * by_user[contrary]
    totals = [
        Total("products", (0,), by_product.where(by_product != 0).to_numpy(), reliability=1e7),
        Total("users", (1,), by_user.to_numpy()),
    ]
    return pd.DataFrame(fit(seed.to_numpy(), totals).require(), use.index, use.columns)


def valued_cif(tables: Published, notes: list[str]) -> Published:
    """Imports stay as the products' rows have them, and none is below zero.

    A cif/fob adjustment by product takes the freight on imports out of the imports of transport and
    insurance. What it takes beyond these was carried by residents, and is an export.
    """
    if (row := tables.row(CIF_FOB)).any():
        notes.append(
            f"The cif/fob adjustment, {amount(-row.abs().max())}, belongs to no product, and is "
            "left out of both imports and exports. Imports are then valued cif."
        )
    tables = tables.without_rows(CIF_FOB)
    supply, use = tables.supply, tables.use
    if CIF_FOB in supply:
        column = IMPORTS if IMPORTS in supply else codes.SERVICE_IMPORTS
        notes.append(
            f"The cif/fob adjustment, {amount(supply[CIF_FOB].sum())}, is added to the imports of "
            f"{listed(supply.index[supply[CIF_FOB] != 0])}."
        )
        supply = added(supply, column, supply[CIF_FOB]).drop(columns=CIF_FOB)
    if USE_IMPORTS in tables.layers:
        return replace(tables, supply=supply)
    moved = pd.Series(0.0, supply.index)
    for bought, sold in zip((IMPORTS, *codes.IMPORTS), (EXPORTS, *codes.EXPORTS), strict=True):
        if (below := -total(supply, bought).clip(upper=0)).any():
            supply, use, moved = (
                added(supply, bought, below),
                added(use, sold, below),
                moved + below,
            )
    if moved.any():
        notes.append(
            f"The imports of {listed(moved.index[moved > 0])} are below zero, by "
            f"{amount(moved.sum())} in all. That much is counted as exports instead."
        )
    return replace(tables, supply=supply, use=use)


def hardly_made(tables: Published) -> pd.Series:
    """A mask of the products that are imported, and have next to no output."""
    return tables.output.sum(axis=1) < _HARDLY_MADE * tables.imports


def note_products_without_makers(tables: Published, notes: list[str]) -> None:
    """Used goods, scrap and non-comparable imports need no conversion, but should be known."""
    sold = -tables.use.drop(columns=codes.INVENTORIES, errors="ignore").clip(upper=0).sum(axis=1)
    if (sold := sold[sold > 0].sort_values(ascending=False)).any():
        notes.append(
            f"Uses below zero, {amount(sold.sum())} in all, are kept: they are sales of used goods "
            f"and scrap, or the like. They are of {listed(sold.index, most=4)}."
        )
    unmade = tables.imports[(tables.output.sum(axis=1) == 0) & (tables.imports > 0)]
    if unmade.any():
        notes.append(
            f"No industry makes {listed(unmade.index)}. Their imports, {amount(unmade.sum())}, "
            "stay with those who use them."
        )
