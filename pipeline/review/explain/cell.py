"""A cell of the input-output table, in any block. The chain is checked against the table itself."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import ComputationError
from pipeline.accounts.identities import tolerance
from pipeline.accounts.shares import shares
from pipeline.accounts.tables import RegionalTables
from pipeline.review import terms
from pipeline.review.explain.chain import AMOUNT, NATIONAL, Explanation, Link, amounts, position
from pipeline.review.explain.domestic import Delivery
from pipeline.review.explain.estimates import Estimates
from pipeline.review.explain.purchases import AT_HOME, IMPORTS, MIX, Buyer
from pipeline.review.explain.reading import label, name, refuse_merged, rows_of
from pipeline.review.runs import require_stage
from pipeline.store.staged import Staged

_BLOCKS = (codes.IMPORTS_BLOCK, codes.TAXES_BLOCK, codes.VALUE_ADDED_BLOCK)
_NATIONAL = "national table"
_STRICTNESS = 1e-3  # of the run's tolerance


def explain_cell(staged: Staged, origin: str, code: str, region: str, account: str) -> Explanation:
    """`origin` is a region or, below the domestic block, the name of the block."""
    require_stage(staged.run, "iot", "Explaining a cell")
    space, estimates = staged.space, Estimates(staged)
    refuse_merged(staged, code, account)
    position("region or block", origin, (*_BLOCKS, *space.regions))
    users = space.industries if origin == codes.VALUE_ADDED_BLOCK else space.accounts
    buyer = Buyer(
        estimates, position("region", region, space.regions), position("user", account, users)
    )
    row, exhibits = {"block": origin, "from_code": code}, {}
    user = f"industry {label(staged, 'industries', account)}"
    user = user if account in space.industries else codes.named(account)
    user += f" in {label(staged, 'regions', region)}"

    if origin == codes.IMPORTS_BLOCK:
        links = _imports(buyer, position("product", code, space.products))
        title = f"Imports of product {label(staged, 'products', code)}, for {user}"
    elif origin == codes.TAXES_BLOCK:
        position("tax", code, (codes.NET_TAXES, codes.VAT))
        links = _vat(buyer) if code == codes.VAT else _taxes(buyer)
        title = f"{codes.named(code)}, paid on the purchases for {user}"
    elif origin == codes.VALUE_ADDED_BLOCK:
        position("component", code, codes.COMPONENTS)
        links = _value_added(buyer, code)
        title = f"{codes.named(code)} of {user}"
        if code == codes.VALUE_ADDED:
            del row["from_code"]
    else:
        industry = position("industry", code, space.industries)
        delivery = Delivery(estimates, space.regions.index(origin), industry, buyer)
        links = delivery.links()
        parts = (
            f"The cell by product: what {delivery.origin_name} delivers, and the industry's part"
        )
        exhibits[parts] = delivery.by_product()
        row = {"from_region": origin, "from_code": code}
        seller = f"{label(staged, 'industries', code)} in {label(staged, 'regions', origin)}"
        title = f"Sales of industry {seller} to {user}"
        if buyer.is_export and origin == region:
            title = f"{codes.named(account)} that are produced by industry {seller}"
        elif buyer.is_export:
            title += (
                ". This cell is always zero, since the table shows exports under the region that "
                f"produced them. See --to {origin} {account}."
            )

    steps = amounts(links)
    table = staged.run.stage("iot") / "iot.parquet"
    cell = rows_of(table, **row, to_region=region, to_code=account)["value"].sum()
    if not abs(steps[AMOUNT].sum() - cell) <= _STRICTNESS * tolerance(estimates.national):
        raise ComputationError(
            f"The steps give {steps[AMOUNT].sum():,.9g}, but the table holds {cell:,.9g}. If "
            "another version of irio made this run, run the dataset again."
        )
    totals = (codes.VALUE_ADDED, codes.OUTPUT, code) if account in space.industries else ()
    figures = estimates.evidence.figures((buyer.variable, *totals), region, industry=account)
    exhibits[f"What the regional accounts give for {name(staged, 'regions', region)}"] = figures
    return Explanation(terms.capitalised(title), steps, pd.Series({AMOUNT: cell}), exhibits)


def _imports(buyer: Buyer, p: int) -> Iterator[Link]:
    estimates, cell = buyer.estimates, (buyer.region, p, buyer.account)
    services = estimates.national.service_imports.data[p, buyer.account]
    note = "What this buyer uses of the imported product, in the national table of imports."
    yield Link(_NATIONAL, NATIONAL, buyer.national[IMPORTS, p] + services, note)

    def measure(tables: RegionalTables) -> float:
        return float(buyer.purchases(tables)[IMPORTS, p] + tables.service_imports.data[cell])

    variables = {codes.SERVICE_IMPORTS: ""} if services else {}
    if buyer.national[IMPORTS, p] or not services:
        variables |= buyer.variables
    by_key, what = buyer.by_key("the purchase", variables), "The purchase"
    yield from estimates.phase_one(measure, variables, by_key, what)
    yield from estimates.fiches(lambda tables, _: measure(tables), what)
    direct = estimates.final.service_imports.data[cell] + buyer.placed[IMPORTS, p]
    note = (
        "Imported services stay with the user that imports them. The goods that a region imports "
        "go to its own users first, and imports left over anywhere serve the uses left (§3.3.3)."
    )
    yield Link("allocation: step 1", AT_HOME, direct + buyer.expected[IMPORTS, p], note)
    description, note = MIX
    yield Link("allocation: step 2", description, direct + buyer.pooled[IMPORTS, p], note)


def _taxes(buyer: Buyer) -> Iterator[Link]:
    def measure(tables: RegionalTables) -> float:
        return float(tables.taxes.data[buyer.region, :, buyer.account].sum())

    estimates, variables, what = buyer.estimates, {codes.NET_TAXES: ""}, "The taxes"
    whole = estimates.national.taxes.data[:, buyer.account].sum()
    note = "Taxes less subsidies on all the products that this buyer purchases."
    yield Link(_NATIONAL, NATIONAL, whole, note)
    by_key = buyer.by_key("the taxes", variables)
    key, evidence, _ = estimates.phase_one(measure, variables, by_key, what)  # they are not fitted
    yield from (key, evidence)
    yield from estimates.fiches(lambda tables, _: measure(tables), what)


def _vat(buyer: Buyer) -> Iterator[Link]:
    tables, whole = buyer.estimates.final, buyer.estimates.national.vat.data[buyer.account]
    yield Link(_NATIONAL, NATIONAL, whole, "The VAT that this buyer pays and cannot deduct.")
    level = tables.vat.data[buyer.region, buyer.account]
    if buyer.variable in (*codes.CONSUMPTION, codes.INVESTMENT):
        note = (
            "The VAT on each product is split by the regions' purchases of it. Where the regional "
            "accounts give only a total for this use, the VAT is fitted to that total too."
        )
    else:
        note = (
            f"The VAT is split by the regions' shares of this buyer's {codes.named(buyer.variable)}"
            ", before any correction by a statistician."
        )
    region = terms.possessive(buyer.estimates.region(buyer.region))
    yield Link("key", f"{region} share of the VAT, by its purchases", level, note)


def _value_added(buyer: Buyer, code: str) -> Iterator[Link]:
    """A component follows B1G, but for wages and the residuals (§3.1.2.k)."""
    estimates, evidence = buyer.estimates, buyer.estimates.evidence
    region = estimates.region(buyer.region)
    parts = estimates.fitted.value_added.data[..., buyer.account]
    chosen = np.array([code in (part, codes.VALUE_ADDED) for part in codes.COMPONENTS])
    whole = estimates.national.value_added.data[chosen, buyer.account].sum()
    note = "The industry's figure in the national tables, once their rounding gaps are closed."
    yield Link(_NATIONAL, NATIONAL, whole, note)

    size = shares(estimates.fitted.value_added.data.sum((1, 2)))[buyer.region]
    its_share = f"{terms.possessive(region)} share, by its value added"
    note = f"{region} has {size:.1%} of the country's value added."
    yield Link("key", f"{its_share} in all industries", whole * size, note)
    added = parts.sum(1)
    share = added / added.sum() if code == codes.VALUE_ADDED and added.sum() else shares(added)
    note = f"The industry's value added in each region comes from {evidence.industry_totals()}."
    yield Link(
        "evidence and fit", f"{its_share} in this industry", whole * share[buyer.region], note
    )

    if code == codes.VALUE_ADDED and added.sum():
        return
    given = evidence.accounts(codes.COMPENSATION)
    follows = "It follows the industry's value added, or its output if no region adds any value."
    rules = {
        codes.COMPENSATION: given and f"It is fitted to the regional accounts, which give {given}.",
        codes.DEPRECIATION: f"{follows} In public administration, it follows what the other "
        "components leave of value added.",
        codes.OPERATING_SURPLUS: "It is what the other components leave of value added.",
        codes.VALUE_ADDED: "The national figure is zero, so no share of it gives the region's.",
    }
    description = f"After the method's own rule for {codes.NAMES[code]}"
    if code == codes.COMPENSATION and given:
        description = f"Matched to {codes.NAMES[code]} in the regional accounts"
    level = parts[buyer.region, chosen].sum()
    yield Link(f"rule for {code}", description, level, rules.get(code) or follows)
