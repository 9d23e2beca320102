"""Negative cells, and what follows from them: in deliveries, in trade and in the inverse."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.identities import tolerance
from pipeline.accounts.labelled import (
    Array,
    at,
    codes_where,
    negative_part,
    outflows,
    rows_where,
)
from pipeline.accounts.shares import ratio
from pipeline.accounts.tables import RegionalTables
from pipeline.method.regional.national.valuation import Valuation
from pipeline.method.resources import as_made, by_resource
from pipeline.plausibility.judge import Judge, figure
from pipeline.publish.iotable import IOTable

_LARGEST_INVERSE = 4000  # sectors
_LARGEST_MULTIPLIER = 5  # by which a negative input may grow on its way into the inverse


def check_outflows(
    judge: Judge, tables: RegionalTables, flows: Array, negative: pd.DataFrame
) -> None:
    """What a region sends beyond its supply and its stocks comes from its other negative uses."""
    stocks = negative[negative["to_code"] == codes.INVENTORIES]
    own = tables.output.sum("industry") + tables.goods_imports + tables.margins.sum("margin")
    own -= judge.space.pivot(stocks, region="to_region", product="from_code")
    sent = outflows(flows)
    is_odd = (sent > 0) & (sent > own + tolerance(judge.national))
    for product in codes_where(is_odd.any("region")):
        excess = at((sent - own) * is_odd, product=product)
        judge.journal.find(
            Check.SALES_ABOVE_SUPPLY,
            f"{codes.OUTFLOWS} {product}",
            f"The regions {listed(codes_where(excess > 0))} send {figure(excess.sum())} more of "
            f"product {product} to other regions than they make, import or draw from stocks. It "
            "comes from negative cells, such as sales of used assets. Check the product's "
            "negative cells in the national tables, and its regional figures.",
        )


def check_makers(judge: Judge, tables: RegionalTables, negative: pd.DataFrame) -> None:
    """A negative use in a region that makes none of the product has no industry to go to."""
    domestic = negative[negative["block"] == codes.DOMESTIC_BLOCK]
    passed_on = -judge.space.pivot(domestic, region="from_region", product="from_code")
    is_odd = (passed_on > tolerance(judge.national)) & ~tables.output.any("industry")
    for row in rows_where(is_odd, amount=passed_on).itertuples():
        judge.journal.find(
            Check.PRODUCT_WITHOUT_OUTPUT,
            f"{row.product} {row.region}",
            f"Region {row.region} makes none of product {row.product}, but passes on "
            f"{figure(row.amount)} of it from negative uses. That is spread over all its "
            "industries. Check the product's negative cells, and its regional figures.",
        )


def check_national_negatives(judge: Judge) -> None:
    """Negative deliveries that come of estimating a valuation matrix."""
    national, space = judge.national, judge.space
    negative = _national_negatives(judge)
    if not (negative < -tolerance(national)).any():
        return
    noise = _rounding(judge)
    is_odd = (negative < -noise) & ~_given_as_negative(judge)
    layers = by_resource(space, national.domestic, national.imports, national.margins)
    for resource in space.labels("resource"):
        own = negative_part(at(layers, resource=resource))
        row = resource if resource in space.margins else None
        own *= at(is_odd, product=row) if row else is_odd
        for product in codes_where((own < -noise).any("account")):
            cells = at(own, product=product)
            what = {codes.OUTPUT: "domestic use", codes.GOODS_IMPORTS: "imported use"}
            shown = [
                f"{code} ({figure(at(cells, account=code))})" for code in codes_where(cells < 0)
            ]
            judge.journal.find(
                Check.NEGATIVE_DELIVERIES,
                f"{product} {resource}",
                f"The {what.get(resource, f'margin {resource}')} of product {product} comes out "
                f"negative for {listed(shown)}, so the table has negative deliveries. Check the "
                "product's row in supply, or give use_margins, use_taxes and use_imports.",
            )


def _rounding(judge: Judge) -> float:
    """How far below zero the rounding of the national tables may have put a cell."""
    supply, use = (
        judge.space.pivot(judge.dataset.tables[name], product="product")
        for name in ("supply", "use")
    )
    gaps = abs(supply - use) * ~judge.space.of_kind(codes.MARGIN)
    return tolerance(judge.national) + float(gaps.max())


def _national_negatives(judge: Judge) -> Array:
    """By product and account, the national deliveries below zero, those of stocks apart."""
    national, space = judge.national, judge.space
    domestic = as_made(
        space, by_resource(space, national.domestic, national.imports, national.margins)
    )
    cells = negative_part(domestic) + negative_part(national.imports)
    return cells * ~space.among("account", codes.INVENTORIES)


def _given_as_negative(judge: Judge) -> Array:
    """By product and account, the cells that the dataset's own tables have below zero."""
    space, given = judge.space, Valuation.of(judge.dataset)
    use = space.pivot(judge.dataset.tables["use"], product="product", account="account")
    found = (use < 0) | (use - given.explained() < 0)
    if given.use_imports is not None:
        found |= given.use_imports < 0
    if given.use_margins is not None:
        found |= space.relabel((given.use_margins < 0).any("product"), margin="product")
    return found


def check_regional_negatives(judge: Judge, negative: pd.DataFrame) -> None:
    """`negative` has the cells of the interregional use table that are below zero."""
    space = judge.space
    if (negative["to_code"] == codes.INVENTORIES).all():
        return
    cells = space.pivot(negative, product="from_code", account="to_code")
    noise = _rounding(judge)
    is_known = (_national_negatives(judge) < -noise) | _given_as_negative(judge)
    is_odd = (cells < -noise) & ~is_known
    is_odd &= ~space.among("account", codes.INVENTORIES)
    for product in codes_where(is_odd.any("account")):
        users = codes_where(at(is_odd, product=product))
        rows = negative[(negative["from_code"] == product) & negative["to_code"].isin(users)]
        judge.journal.find(
            Check.NEGATIVE_DELIVERIES,
            product,
            f"Deliveries of product {product} to {listed(users)} are negative in the regions "
            f"{listed(rows['to_region'].unique())}, by {figure(-rows['value'].sum())} in all, "
            "though not in the nation. Check the signs of their regional figures, and the "
            "product's margins and taxes.",
        )


def needs_inverse(judge: Judge, tables: RegionalTables, negative: pd.DataFrame) -> bool:
    """Without a loss or a negative input to speak of, the inverse exists and is not negative."""
    output = abs(tables.output.sum("product"))
    domestic = negative[negative["block"] == codes.DOMESTIC_BLOCK]
    returned = -judge.space.pivot(domestic, region="to_region", industry="to_code")
    is_large = _LARGEST_MULTIPLIER * returned > judge.limits.negative_multiplier * output
    loses = tables.value_added.sum("component") < 0
    return bool((is_large | loses).any()) and output.size <= _LARGEST_INVERSE


def check_inverse(judge: Judge, table: IOTable) -> None:
    """Clearly negative cells: more demand would then lower some output."""
    made, deliveries = table.output.to_numpy(), table.Z.to_numpy()
    sectors = list(map(" ".join, table.output.index))
    inputs = ratio(deliveries, made)
    try:
        inverse = np.linalg.inv(np.eye(len(made)) - inputs)
    except np.linalg.LinAlgError:
        worst = sectors[inputs.sum(axis=0).argmax()]
        message = f"The Leontief inverse does not exist. Check the inputs of {worst}."
        judge.journal.find(Check.LEONTIEF_INVERSE, worst, message)
        return
    if (is_odd := inverse < -judge.limits.negative_multiplier).any():
        row, column = np.unravel_index(inverse.argmin(), inverse.shape)
        share = np.abs(made[is_odd.any(axis=0)]).sum() / np.abs(made).sum()
        judge.journal.find(
            Check.LEONTIEF_INVERSE,
            sectors[column],
            f"The Leontief inverse has {is_odd.sum():,} clearly negative cells: one more unit of "
            f"demand for {sectors[column]} lowers the output of {sectors[row]} by "
            f"{figure(-inverse.min())}. Check those industries for negative inputs, or for inputs "
            "above their output.",
            SERIOUS if share >= judge.limits.serious_share else WARNING,
        )
