"""A product in a region: the chain of every account of its supply and use, and its allocation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import RegionalTables
from pipeline.review.explain.chain import AMOUNT, NATIONAL, Explanation, Link, amounts, position
from pipeline.review.explain.estimates import BALANCING, EXTRA_REGIO, Estimates
from pipeline.review.explain.reading import label, origins, refuse_merged
from pipeline.review.runs import done_stages, require_stage
from pipeline.review.supply_use import FLOWS, SUPPLY, USE, accounts_of, coverage_of
from pipeline.review.terms import possessive
from pipeline.store.staged import Staged

IMBALANCE = "imbalance"
_ROUTES = {
    "negative cells": "less what it takes from inventories, and other negative uses",
    "negative cells reused": "supply that negative uses set free, used again in the region",
    "service exports": "the region's own services, exported",
    "merchanting": "margins on goods that are bought and resold abroad",
    "re-exports": "the region's own imports, exported again",
    "imports for own investment": "goods that firms import for their own investment",
    "imports for own inputs": "goods that firms import as their own inputs",
    "imports for own use": "goods that the region imports for its own use",
    "direct exports": "the region's own output, exported",
    "export margins": "the region's own margins on its exports",
    "e-commerce": "goods that households order from abroad",
    "retailers' imports": "goods that retailers import for the region's households",
}


def explain_product(staged: Staged, region: str, product: str) -> Explanation:
    """The chain goes as far as the run has come. The imbalance is supply less use."""
    require_stage(staged.run, "flows", "Explaining a product")
    space, estimates, done = staged.space, Estimates(staged), done_stages(staged.run)
    refuse_merged(staged, product)
    r, p = position("region", region, space.regions), position("product", product, space.products)
    links = list(_links(estimates, r, p, done))
    steps = amounts(links, [*SUPPLY, *USE, IMBALANCE])
    figures = estimates.evidence.figures((*SUPPLY, *USE), region, product=product)
    exhibits = {f"What the regional accounts give for {estimates.region(r)}": figures}
    if "interregional" in done and product not in space.margins:
        exhibits["Where the region gets what it uses or exports"] = _allocation(estimates, r, p)
    return Explanation(
        f"Product {label(staged, 'products', product)} in {label(staged, 'regions', region)}",
        steps,
        pd.Series(links[-1].level, index=[*SUPPLY, *USE, IMBALANCE]),
        exhibits,
    )


def _links(estimates: Estimates, r: int, p: int, done: list[str]) -> Iterator[Link]:
    space, fitted = estimates.staged.space, estimates.fitted

    def measure(
        tables: RegionalTables, flows: Floats | None = None, where: int | slice = r
    ) -> Floats:
        found = accounts_of(space, tables, flows, where, p)
        return np.append(found, found[list(SUPPLY)].sum() - found[list(USE)].sum())

    national = measure(fitted, where=slice(None))
    note = (
        "The product's supply and use in the national tables, once their rounding gaps are closed. "
        "Uses are at purchasers' prices, less any VAT that the dataset gives apart."
    )
    if space.products[p] in space.margins:
        note += "\nThis product is used up as margins on other products, so its MG is negative."
    yield Link("national tables", NATIONAL, national, note)
    coverage = coverage_of(estimates.evidence, fitted, r, p)
    present = [code for code, total in zip((*SUPPLY, *USE), national, strict=False) if total]
    variables = {code: coverage.get(code, "") for code in present if code not in FLOWS}
    what = f"{possessive(estimates.region(r))} share"
    yield from estimates.phase_one(measure, variables, f"{what}, by proportional keys", what)
    note = f"Trade in this product comes from {estimates.evidence.flows(space.products[p])}."
    if space.products[p] not in estimates.evidence.flow_sources.index:
        note = "The product is not traded between regions on its own."
    description = "With the first estimate of trade between regions"
    yield Link("first flows", description, measure(fitted, estimates.flows("flows")), note)
    if "initial" in done and space.is_extra.any():
        description, note = EXTRA_REGIO
        yield Link("extra-regio", description, measure(fitted, estimates.flows("initial")), note)
    if "eqfiches" in done:
        yield from estimates.fiches(measure, what)
    allocation = (
        "allocation",
        "After allocating supply to each user",
        "Trade between regions moves a last time, so that each user's imports and margins add up "
        "to the national tables (§3.3.4.b).",
    )
    for stage, (step, description, note) in {**BALANCING, "interregional": allocation}.items():
        if stage in done:
            yield Link(step, description, measure(estimates.final, estimates.flows(stage)), note)


def _allocation(estimates: Estimates, r: int, p: int) -> pd.DataFrame:
    """The parts of the region's own use (§3.3). They sum to its use less P6R."""
    staged, tables = estimates.staged, estimates.final
    region, product = staged.space.regions[r], staged.space.products[p]
    rows = [
        ("taxes less subsidies on the product", tables.taxes.data[r, p].sum(), np.nan),
        ("imported services", tables.service_imports.data[r, p].sum(), np.nan),
    ]
    if (routes := staged.frame("direct", "routes")) is not None:
        for route in routes[
            (routes["region"] == region) & (routes["product"] == product)
        ].itertuples():
            uncut = np.nan if np.isclose(route.wished, route.placed) else route.wished
            rows.append((_ROUTES.get(route.route, route.route), route.placed, uncut))
    bought = origins(staged, to_region=region, product=product)
    kinds = {codes.OUTPUT: "output", codes.GOODS_IMPORTS: "imports of goods"}
    kind = bought["resource"].map(kinds).fillna("margins")
    whence = np.where(bought["from_region"] == region, "its own ", "other regions' ")
    sums = bought["value"].groupby("for all other uses: " + whence + kind).sum()
    rows += [(source, amount, np.nan) for source, amount in sums.items()]
    rows = [row for row in rows if row[1]]
    rows.append(("total", float(sum(row[1] for row in rows)), np.nan))
    table = pd.DataFrame(rows, columns=["source", AMOUNT, "first estimate, if it did not fit"])
    return table.dropna(axis=1, how="all")
