"""Columns of margins that are negative on the services which earn them, as margin products."""

from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.national.margin_split import affinity, split_margins
from pipeline.sources.national.published import (
    MARGINS,
    USE_MARGINS,
    USE_TAXES,
    Published,
    added,
    total,
)
from pipeline.sources.wording import amount

_ROUNDING = 0.01  # of a column's margins


def unmade_margins(tables: Published) -> list[str]:
    """The margin products that have no output, but a column with negative cells."""
    own = [name for name in tables.margin_columns if name not in tables.pools]
    return [m for m in own if tables.supply[m].lt(0).any() and not tables.output.loc[m].any()]


def with_margin_products(tables: Published, notes: list[str]) -> Published:
    """Move the output that earns margins to margin products. Each industry's total stays."""
    if USE_MARGINS in tables.layers and len(pools := tables.pools) > 1:  # one matrix serves all
        pooled = total(tables.supply, *pools)
        tables = replace(tables, supply=added(tables.supply.drop(columns=pools), MARGINS, pooled))
    for column in (*tables.pools, *unmade_margins(tables)):
        if not tables.supply[column].any():
            tables = replace(tables, supply=tables.supply.drop(columns=column))
            continue
        tables = _with_imported_margins(_balanced(tables, column), column, notes)
        convert = _by_source if column in tables.pools else _as_declared
        tables = convert(tables, column, notes)
    return replace(tables, layers={n: m for n, m in tables.layers.items() if n != USE_MARGINS})


def _balanced(tables: Published, column: str) -> Published:
    earned, carried = -tables.supply[column].clip(upper=0), tables.supply[column].clip(lower=0)
    if abs(earned.sum() - carried.sum()) > _ROUNDING * carried.sum():
        raise InputError(
            f"The margins in column {column} of supply are {amount(carried.sum())} on goods, and "
            f"{amount(-earned.sum())} on the services that earn them. The column must add up to "
            "zero: check its signs, and that no product is left out."
        )
    return tables


def _with_imported_margins(tables: Published, column: str, notes: list[str]) -> Published:
    """A margin product has no imports, so margins beyond output become imports of the goods."""
    supply = tables.supply
    excess = (-supply[column] - tables.output.sum(axis=1)).clip(lower=0).round(6)
    excess = excess.clip(upper=total(supply, codes.SERVICE_IMPORTS).clip(lower=0))
    if not excess.any():
        return tables
    notes.append(
        f"The margins of {listed(excess.index[excess > 0])} exceed their output by "
        f"{amount(excess.sum())}. That much of their imports is moved to the goods that carry "
        "margins, and the run will estimate the matrices of imports and margins."
    )
    moved = excess.sum() * supply[column].clip(lower=0) / supply[column].clip(lower=0).sum()
    supply = added(added(supply, codes.SERVICE_IMPORTS, -excess), codes.GOODS_IMPORTS, moved)
    layers = {name: layer for name, layer in tables.layers.items() if name == USE_TAXES}
    return replace(
        tables, supply=added(supply, column, excess - moved), layers=layers, use_margins={}
    )


def _earnings(tables: Published, column: str) -> pd.DataFrame:
    """By source product and industry, the output that is this column's margins."""
    made = tables.output.sum(axis=1)
    earned = (-tables.supply[column]).clip(upper=made)
    if (earned <= 0).all():
        raise InputError(
            f"Column {column} of supply is negative only on products that have no output. It must "
            "be negative on the trade and transport services that earn the margins."
        )
    return tables.output.mul(earned / made, axis=0)[earned > 0]


def _moved(supply: pd.DataFrame, earnings: pd.DataFrame, margin: str) -> pd.DataFrame:
    supply = supply.reindex(
        columns=supply.columns.union(earnings.columns, sort=False), fill_value=0.0
    )
    supply.loc[earnings.index, earnings.columns] -= earnings
    supply.loc[margin, earnings.columns] += earnings.sum()
    return supply.round(9)


def _as_declared(tables: Published, margin: str, notes: list[str]) -> Published:
    earnings = _earnings(tables, margin)
    notes.append(
        f"The margin {margin} is negative on {listed(earnings.index)}, so that much of their "
        f"output, {amount(earnings.sum().sum())}, is taken as the margin's output."
    )
    supply = _moved(tables.supply, earnings, margin)
    supply[margin] = supply[margin].clip(lower=0)
    by_user = dict(tables.use_margins)
    if margin in by_user:
        by_user[margin] = by_user[margin].mul(supply[margin] > 0, axis=0)
    return replace(tables, supply=supply, use_margins=by_user)


def _by_source(tables: Published, column: str, notes: list[str]) -> Published:
    earnings, carried = _earnings(tables, column), tables.supply[column].clip(lower=0)
    earned, spans = earnings.sum(axis=1), tables.products["span"]
    seed, matrix = affinity(spans, spans[earned.index]), tables.layers.get(USE_MARGINS)
    rule = (
        f"Margins of {amount(earned.sum())} become margin products, one for each of "
        f"{listed(earned.index, most=9)}, made by the industries that make these. "
    )
    if matrix is None:
        notes.append(rule + "Motor trade goes mostly on vehicles, and retail on households' goods.")
        bought = tables.use.clip(lower=0)
        households = (bought[codes.HOUSEHOLDS] / bought.sum(axis=1)).fillna(0).clip(1e-6, 0.95)
        for source in earned.index:
            if nace.role(spans[source]) == codes.RETAIL:
                seed[source] = households / (1 - households)
        split = split_margins(carried.to_frame(), seed, earned)
    else:
        notes.append(rule + "Each user pays the margins that the tables show.")
        paid = -matrix.loc[earned.index] if matrix.loc[earned.index].any(axis=None) else None
        split = split_margins(matrix.mul(carried > 0, axis=0), seed, earned, paid)
    tables = replace(tables, supply=tables.supply.drop(columns=column))
    for source, cells in split.items():
        margin = "MG_" + source.removeprefix("CPA_")
        if not tables.is_margin.get(margin, False):
            margin, label = tables.unused_code(margin), tables.products.at[source, "label"]
            label = f"Margins: {label or source}"
            tables = tables.with_product(margin, label, codes.MARGIN, spans[source])
        supply = added(
            _moved(tables.supply, earnings.loc[[source]], margin), margin, cells.sum(axis=1)
        )
        by_user = {} if matrix is None else {margin: cells}
        tables = replace(tables, supply=supply, use_margins={**tables.use_margins, **by_user})
    return tables
