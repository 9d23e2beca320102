"""A product in a region: the chain of every account of its supply and use, and its allocation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import RegionalTables
from pipeline.review.explain.chain import AMOUNT, Explanation, Link, amounts, position
from pipeline.review.explain.estimates import BALANCING, EXTRA_REGIO, Estimates
from pipeline.review.explain.reading import label, origins
from pipeline.review.runs import done_stages, require_stage
from pipeline.review.supply_use import FLOWS, SUPPLY, USE, accounts_of, coverage_of
from pipeline.store.staged import Staged

IMBALANCE = "imbalance"


def explain_product(staged: Staged, region: str, product: str) -> Explanation:
    """The chain goes as far as the run has come. The imbalance is supply less use."""
    require_stage(staged.run, "flows", "Explaining a product")
    space, estimates, done = staged.space, Estimates(staged), done_stages(staged.run)
    r, p = position("region", region, space.regions), position("product", product, space.products)
    links = list(_links(estimates, r, p, done))
    steps = amounts(links, [*SUPPLY, *USE, IMBALANCE])
    exhibits = {
        "Figures of the regional accounts": estimates.evidence.figures(
            (*SUPPLY, *USE), region, product=product
        )
    }
    if "interregional" in done and product not in space.margins:
        exhibits["How its uses in the region are met"] = _allocation(estimates, r, p)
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
    yield Link("national tables", national, "At purchasers' prices less VAT; rounding absorbed.")
    coverage = coverage_of(estimates.evidence, fitted, r, p)
    present = [name for name, total in zip((*SUPPLY, *USE), national, strict=False) if total]
    yield from estimates.phase_one(
        measure, {name: coverage.get(name, "") for name in present if name not in FLOWS}
    )
    note = f"From {estimates.evidence.flows(space.products[p])}."
    yield Link("first flows", measure(fitted, estimates.flows("flows")), note)
    if "initial" in done and space.is_extra.any():
        yield Link("extra-regio", measure(fitted, estimates.flows("initial")), EXTRA_REGIO)
    if "eqfiches" in done:
        yield from estimates.fiches(measure)
    note = "Flows move as far as the national import and margin matrices demand (§3.3.4.b)."
    for stage, (step, why) in {**BALANCING, "interregional": ("allocation", note)}.items():
        if stage in done:
            yield Link(step, measure(estimates.final, estimates.flows(stage)), why)


def _allocation(estimates: Estimates, r: int, p: int) -> pd.DataFrame:
    """The parts of the region's own use (§3.3). They sum to its use less P6R."""
    staged, tables = estimates.staged, estimates.final
    region, product = staged.space.regions[r], staged.space.products[p]
    rows = [
        ("step 1a", "taxes less subsidies", tables.taxes.data[r, p].sum()),
        ("step 1a", "imported services", tables.service_imports.data[r, p].sum()),
    ]
    if (routes := staged.frame("direct", "routes")) is not None:
        for route in routes[
            (routes["region"] == region) & (routes["product"] == product)
        ].itertuples():
            cut = (
                "" if np.isclose(route.wished, route.placed) else f", cut from {route.wished:,.6g}"
            )
            rows.append(("step 1b", f"{route.route}{cut}", route.placed))
    bought = origins(staged, to_region=region, product=product)
    kinds = {codes.OUTPUT: "output", codes.GOODS_IMPORTS: "imported goods"}
    kind = bought["resource"].map(kinds).fillna("margins")
    whence = np.where(bought["from_region"] == region, "own ", "other regions' ")
    sums = bought["value"].groupby(whence + kind).sum()
    rows += [("step 2", name, amount) for name, amount in sums.items()]
    table = pd.DataFrame([row for row in rows if row[2]], columns=["step", "by", AMOUNT])
    table.loc[len(table)] = ["total", "", float(table[AMOUNT].sum())]
    return table
