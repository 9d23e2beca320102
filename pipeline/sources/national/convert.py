"""The conversions in their order, and the dataset's tables that come of them."""

from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes, isic, nace
from pipeline.sources.national import accounts, imports, prices, tourism
from pipeline.sources.national.layers import from_basic_prices
from pipeline.sources.national.margins import with_margin_products
from pipeline.sources.national.output import with_make_matrix
from pipeline.sources.national.published import Published
from pipeline.sources.wording import amount

DECIMALS = 6


def completed(tables: Published, notes: list[str]) -> Published:
    """Supply and use tables in which the identities should hold, with use at purchasers' prices.

    Between this and `converted`, an importer closes the gaps and reconciles its matrices.
    """
    for step in (
        accounts.without_totals,
        accounts.with_value_added_parts,
        accounts.with_valuables_as_stocks,
        imports.with_imports_as_supply,
        imports.with_imports_in_use,
        accounts.with_kinds,
        tourism.with_published_tourism,
        with_make_matrix,
        imports.valued_cif,
        prices.from_producers_prices,
        prices.with_taxes_on_products,
        tourism.with_tourism_by_product,
    ):
        tables = step(tables, notes)
    imports.note_products_without_makers(tables, notes)
    return tables


def converted(tables: Published, notes: list[str]) -> Published:
    """Completed tables, with the accounts and the margin products of a dataset."""
    for step in (
        from_basic_prices,
        accounts.imports_in_parts,
        with_margin_products,
        accounts.uses_in_parts,
    ):
        tables = step(tables, notes)
    return tables


def without_empty_lines(tables: Published) -> Published:
    used = tables.supply.ne(0).any(axis=1) | tables.use.ne(0).any(axis=1)
    lines = pd.concat([tables.output, tables.use, tables.primary])[tables.industries.index]
    tables = replace(tables, industries=tables.industries[lines.fillna(0).ne(0).any()])
    return tables.on_products(tables.products.index[used])


def long_tables(tables: Published) -> dict[str, pd.DataFrame]:
    """The figures of converted tables, as a dataset has them."""
    found = {
        "supply": _long(tables.supply, "product"),
        "use": _long(tables.use, "product"),
        "primary_inputs": _long(tables.primary, "component"),
    }
    found |= {name: _long(layer, "product") for name, layer in tables.layers.items()}
    if tables.use_margins:
        layers = [_long(m, "product").assign(margin=n) for n, m in tables.use_margins.items()]
        found["use_margins"] = pd.concat(layers)[["product", "account", "margin", "value"]]
    if tables.tourism:
        spent = _long(pd.DataFrame(tables.tourism).T, "variable").assign(by="product")
        spent = spent.rename(columns={"account": "code"})
        found["tourism"] = spent[["variable", "by", "code", "value"]]
    return {name: table for name, table in found.items() if len(table)}


def dataset_tables(tables: Published) -> dict[str, pd.DataFrame]:
    """The lists and the figures of an import."""

    def listing(entries: pd.DataFrame, **more: pd.Series) -> pd.DataFrame:
        labels = entries["label"].where(entries["label"] != "", entries.index)
        return pd.DataFrame({"label": labels, **more}).rename_axis("code").reset_index()

    industries, products = tables.industries, tables.products
    divisions = products["span"].map(isic.written)
    return {
        "industries": listing(industries, role=industries["span"].map(nace.role)),
        "products": listing(products, kind=products["kind"], isic=divisions),
        **long_tables(tables),
    }


def summary(tables: Published) -> str:
    return (
        f"The national tables have {len(tables.industries)} industries, with an output of "
        f"{amount(tables.output.to_numpy().sum())} and a value added of "
        f"{amount(value_added(tables).to_numpy().sum())}. Empty lines are dropped."
    )


def value_added(tables: Published) -> pd.DataFrame:
    """By component and industry."""
    rows = tables.primary[tables.industries.index]
    return rows[rows.index.isin(codes.COMPONENTS)]


def _long(matrix: pd.DataFrame, row: str) -> pd.DataFrame:
    cells = matrix.fillna(0.0).round(DECIMALS).stack().rename_axis([row, "account"])
    return cells[cells != 0].reset_index(name="value")
