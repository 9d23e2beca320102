"""A cell of the input-output table, in any block. The chain is checked against the table itself."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import ComputationError
from pipeline.accounts.identities import tolerance
from pipeline.accounts.shares import shares
from pipeline.accounts.tables import RegionalTables
from pipeline.method.ledger import IMPORTS
from pipeline.review.explain.chain import AMOUNT, Explanation, Link, amounts, position
from pipeline.review.explain.domestic import Delivery
from pipeline.review.explain.estimates import Estimates
from pipeline.review.explain.purchases import MIX, Buyer
from pipeline.review.explain.reading import label, rows_of
from pipeline.review.runs import require_stage
from pipeline.store.staged import Staged

_BLOCKS = (codes.IMPORTS_BLOCK, codes.TAXES_BLOCK, codes.VALUE_ADDED_BLOCK)
_NATIONAL = "national table"
_STRICTNESS = 1e-3  # of the run's tolerance


def explain_cell(staged: Staged, origin: str, code: str, region: str, account: str) -> Explanation:
    """`origin` is a region or, below the domestic block, the name of the block."""
    require_stage(staged.run, "iot", "Explaining a cell")
    space, estimates = staged.space, Estimates(staged)
    position("region or block", origin, (*_BLOCKS, *space.regions))
    users = space.industries if origin == codes.VALUE_ADDED_BLOCK else space.accounts
    buyer = Buyer(
        estimates, position("region", region, space.regions), position("user", account, users)
    )
    row, exhibits, seller = {"block": origin, "from_code": code}, {}, f"{origin} {code}"

    if origin == codes.IMPORTS_BLOCK:
        links = _imports(buyer, position("product", code, space.products))
        seller = f"imports of {label(staged, 'products', code)}"
    elif origin == codes.TAXES_BLOCK:
        position("tax", code, (codes.NET_TAXES, codes.VAT))
        links = _vat(buyer) if code == codes.VAT else _taxes(buyer)
    elif origin == codes.VALUE_ADDED_BLOCK:
        position("component", code, codes.COMPONENTS)
        links = _value_added(buyer, code)
        if code == codes.VALUE_ADDED:
            del row["from_code"]
    else:
        industry = position("industry", code, space.industries)
        delivery = Delivery(estimates, space.regions.index(origin), industry, buyer)
        links, exhibits = delivery.links(), {"The cell by product": delivery.by_product()}
        row = {"from_region": origin, "from_code": code}
        seller = f"{label(staged, 'industries', code)} in {label(staged, 'regions', origin)}"

    steps = amounts(links)
    table = staged.run.stage("iot") / "iot.parquet"
    cell = rows_of(table, **row, to_region=region, to_code=account)["value"].sum()
    if not abs(steps[AMOUNT].sum() - cell) <= _STRICTNESS * tolerance(estimates.national):
        raise ComputationError(
            f"The steps give {steps[AMOUNT].sum():,.9g}, but the table holds {cell:,.9g}. If "
            "another version of irio made this run, run the dataset again."
        )
    totals = (codes.VALUE_ADDED, codes.OUTPUT, code) if account in space.industries else ()
    exhibits["The buyer's figures in the regional accounts"] = estimates.evidence.figures(
        (buyer.variable, *totals), region, industry=account
    )
    user = f"{label(staged, 'industries', account)} in {label(staged, 'regions', region)}"
    return Explanation(f"From {seller} to {user}", steps, pd.Series({AMOUNT: cell}), exhibits)


def _imports(buyer: Buyer, p: int) -> Iterator[Link]:
    estimates, cell = buyer.estimates, (buyer.region, p, buyer.account)
    services = estimates.national.service_imports.data[p, buyer.account]
    yield Link(_NATIONAL, buyer.national[IMPORTS, p] + services, "The national import matrix.")

    def measure(tables: RegionalTables) -> float:
        return float(buyer.purchases(tables)[IMPORTS, p] + tables.service_imports.data[cell])

    variables = {codes.SERVICE_IMPORTS: ""} if services else {}
    if buyer.national[IMPORTS, p] or not services:
        variables |= buyer.variables
    yield from estimates.phase_one(measure, variables)
    yield from estimates.fiches(lambda tables, _: measure(tables))
    direct = estimates.final.service_imports.data[cell] + buyer.placed[IMPORTS, p]
    note = "Imported services stay with their user, and own imports go to own uses (§3.3.3)."
    yield Link("allocation: step 1", direct + buyer.expected[IMPORTS, p], note)
    yield Link("allocation: step 2", direct + buyer.pooled[IMPORTS, p], MIX)


def _taxes(buyer: Buyer) -> Iterator[Link]:
    def measure(tables: RegionalTables) -> float:
        return float(tables.taxes.data[buyer.region, :, buyer.account].sum())

    estimates = buyer.estimates
    whole = estimates.national.taxes.data[:, buyer.account].sum()
    yield Link(_NATIONAL, whole, "Taxes less subsidies on all products that this user buys.")
    key, evidence, _ = estimates.phase_one(measure, {codes.NET_TAXES: ""})  # taxes are not fitted
    yield from (key, evidence)
    yield from estimates.fiches(lambda tables, _: measure(tables))


def _vat(buyer: Buyer) -> Iterator[Link]:
    tables, whole = buyer.estimates.final, buyer.estimates.national.vat.data[buyer.account]
    yield Link(_NATIONAL, whole, "Non-deductible VAT of this user.")
    level = tables.vat.data[buyer.region, buyer.account]
    if buyer.variable in (*codes.CONSUMPTION, codes.INVESTMENT):
        note = "The region's share of each product bought, weighted by the VAT on that product."
    else:
        note = f"The region's share of this user's {buyer.variable}, before any fiche."
    yield Link("key", level, note)


def _value_added(buyer: Buyer, code: str) -> Iterator[Link]:
    """A component follows B1G, but for wages and the residuals (§3.1.2.k)."""
    estimates, evidence = buyer.estimates, buyer.estimates.evidence
    parts = estimates.fitted.value_added.data[..., buyer.account]
    chosen = np.array([code in (name, codes.VALUE_ADDED) for name in codes.COMPONENTS])
    whole = estimates.national.value_added.data[chosen, buyer.account].sum()
    yield Link(_NATIONAL, whole, "The industry's national figure, with rounding absorbed.")

    size = shares(estimates.fitted.value_added.data.sum((1, 2)))[buyer.region]
    yield Link("key", whole * size, f"The region's share of all value added, {size:.1%}.")
    added = parts.sum(1)
    share = added / added.sum() if code == codes.VALUE_ADDED and added.sum() else shares(added)
    note = f"Its share of this industry's value added, from {evidence.industry_totals()}."
    yield Link("evidence and fit", whole * share[buyer.region], note)

    if code == codes.VALUE_ADDED and added.sum():
        return
    sources = evidence.sources(codes.COMPENSATION)
    rules = {
        codes.COMPENSATION: f"Wages are fitted to the {sources}." if sources else "",
        codes.DEPRECIATION: "In public administration it is what the other components leave.",
        codes.OPERATING_SURPLUS: "It is what the other components leave of value added.",
    }
    note = rules.get(code) or "It follows value added, or output where there is none."
    yield Link(f"rule for {code}", parts[buyer.region, chosen].sum(), note)
