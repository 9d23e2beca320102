"""Tables at producers' or at basic prices, which have their taxes on products in one row."""

from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes
from pipeline.sources.national.imports import by_product_and_user
from pipeline.sources.national.published import (
    BASIC_USE,
    USE_MARGINS,
    USE_TAXES,
    Published,
    added,
    spread,
    total,
)
from pipeline.sources.wording import amount


def from_producers_prices(tables: Published, notes: list[str]) -> Published:
    """At producers' prices, the row of taxes is what each industry pays on what it makes."""
    if not tables.producers_prices:
        return tables
    industries = tables.industries.index
    paid = tables.row(codes.NET_TAXES)[industries]
    if not paid.any():
        notes.append(
            "The tables are at producers' prices, and do not show the taxes on products within "
            "output. So output and value added keep them, in the place of basic prices."
        )
        return tables
    taxes = spread(paid, tables.output.clip(lower=0).T).T
    supply, primary = (
        added(tables.supply, codes.NET_TAXES, taxes.sum(axis=1)),
        tables.primary.copy(),
    )
    supply[industries] = tables.output - taxes
    primary.loc[codes.NET_TAXES, industries] = 0.0
    notes.append(
        f"The tables are at producers' prices. Taxes less subsidies on products, "
        f"{amount(paid.sum())}, are taken out of output and value added, and put on the products "
        "that each industry makes. Output at basic prices is "
        f"{amount(supply[industries].sum().sum())}."
    )
    return replace(tables, supply=supply, primary=primary)


def with_taxes_on_products(tables: Published, notes: list[str]) -> Published:
    """Put taxes that are known by user on the products, so that basic prices stay as published."""
    by_user = tables.row(codes.NET_TAXES)
    tables = tables.without_rows(codes.NET_TAXES)
    if not by_user.any():
        return tables
    tables = _without_unused_margins(tables, notes)
    by_product, use = total(tables.supply, codes.NET_TAXES), tables.use
    start = f"The use table leaves out taxes less subsidies on products, {amount(by_user.sum())}."
    within = by_product if _fits_better(tables, by_product) else 0.0 * by_product
    if USE_TAXES in tables.layers:
        taxes = tables.layers[USE_TAXES].reindex(columns=use.columns, fill_value=0.0)
        notes.append(f"{start} The table of taxes is added to it.")
    elif (by_product - within).any():
        taxes = by_product_and_user(by_product, by_user, use)
        notes.append(f"{start} They are spread to meet their totals by user and by product.")
    else:
        evenly = pd.DataFrame(1.0, use.columns, use.index).mul(~tables.is_margin)
        taxes = spread(by_user, use.clip(lower=0).T, evenly).T
        notes.append(f"{start} They are known by user only, and spread over what each one buys.")
    layers = {name: layer for name, layer in tables.layers.items() if name != BASIC_USE}
    # Taxes that the use table holds already, such as duties on imports, go by use.
    layers[USE_TAXES] = taxes + spread(within, use.clip(lower=0))
    supply = tables.supply.assign(**{codes.NET_TAXES: layers[USE_TAXES].sum(axis=1)})
    return replace(tables, supply=supply, use=use + taxes, layers=layers)


def _fits_better(tables: Published, column: pd.Series, *more: str) -> bool:
    """Whether supply is nearer to use with this column than without it."""
    others = tables.supply.drop(columns=[codes.NET_TAXES, *more], errors="ignore").sum(axis=1)
    gaps = (others - tables.use.sum(axis=1))[~tables.is_margin]
    return bool((gaps + column[gaps.index]).abs().sum() < gaps.abs().sum())


def _without_unused_margins(tables: Published, notes: list[str]) -> Published:
    """At basic prices, users buy trade and transport directly, and margins have no place."""
    margins = total(tables.supply, *tables.pools)
    if not margins.any() or _fits_better(tables, margins, *tables.pools):
        return tables
    notes.append(
        f"The use table is at basic prices, so the margins, {amount(margins.clip(lower=0).sum())}, "
        "stay in it as purchases of trade and transport."
    )
    layers = {name: layer for name, layer in tables.layers.items() if name != USE_MARGINS}
    return replace(tables, supply=tables.supply.drop(columns=tables.pools), layers=layers)
