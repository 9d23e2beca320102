"""Step 1b: the allocations that cause no flow between regions (§3.3.3).

Each rule works out what it wishes to allocate within each region. The ledger cuts that wish to what
earlier rules have left of the use, of the national cell and of the resource. The paper describes
the rules a, b and c. It only names merchanting, e-commerce and retailers' imports, so those three
rules are irio's reading. The stage that runs this step is called `direct`.
"""

from dataclasses import dataclass

import pandas as pd

from pipeline.accounts import codes, roles
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, at, minimum, positive_part, ratio, rows_where, shares
from pipeline.accounts.space import Space
from pipeline.accounts.tables import (
    CELL,
    CrossTables,
    NationalTables,
    RegionalTables,
    Tables,
    table,
)
from pipeline.method.ledger import Ledger
from pipeline.method.resources import IMPORTS, OUTPUT, margins_in

_EXPORTS = codes.GOODS_EXPORTS


@dataclass(frozen=True)
class AfterStep1(Tables):
    """What step 1 has placed, and what it leaves to step 2. Values are as in the `Ledger`."""

    placed: Array = table(
        ("resource", "region", *CELL), "Output, imports and margins that stay in their region"
    )
    resources: Array = table(
        ("resource", "region", "product"), "Output, imports and margins still to allocate"
    )
    uses: Array = table(("region", *CELL), "Uses that are still to be met")
    national: Array = table(("resource", *CELL), "The national use tables, less what is allocated")


def step_1b(
    space: Space,
    national: NationalTables,
    tables: RegionalTables,
    cross: CrossTables,
    journal: Journal,
) -> AfterStep1:
    """Make the paper's six allocations in its order, and report how far each was cut.

    Imports for own investment and for own inputs are one allocation there. All but merchanting and
    e-commerce need customs data. Without it, `Ledger.keep_foreign_trade_at_home` takes their place.
    """
    ledger = Ledger.after_step_1a(space, national, tables)
    has_customs = cross.goods_imports is not None
    _merchanting(ledger, cross)
    if has_customs:
        imports = _reexports(ledger, tables, cross)
        imports = _imports_for_own_investment(ledger, cross, imports)
        imports = _imports_for_own_inputs(ledger, imports)
        _direct_exports(ledger, national, tables, cross)
        _ecommerce(ledger, cross)
        _retailers_imports(ledger, national, imports)
    else:
        _ecommerce(ledger, cross)
        ledger.keep_foreign_trade_at_home()
    _report(ledger, journal, has_customs)
    ledger.absorb_float_error()
    return AfterStep1(ledger.placed, ledger.resources, ledger.uses, ledger.national)


def _merchanting(ledger: Ledger, cross: CrossTables) -> None:
    """Goods that are bought and sold abroad: their net export is the trader's margin."""
    _export_margins(ledger, "merchanting", cross.merchanting)


def _reexports(ledger: Ledger, tables: RegionalTables, cross: CrossTables) -> Array:
    """Imports that their importer exports again, and its margin on them (§3.3.3.a).

        re-exports = the sum over firms and customs codes of min(imports, exports)

    `pipeline/firms/customs.py` takes that sum. `regional/goods_trade.py` adds the margin, and keeps
    both within the regional industry's imports and exports. They are observed, so they are not
    scaled when a fiche changes the region's imports.

    Returns each regional industry's imports less all its re-exports. What the ledger has no room
    for is left to step 2, not to the rules below: its importer is known not to have used it.
    """
    imports = _scaled_to(tables.goods_imports, cross.goods_imports)
    if cross.reexports is not None:
        ledger.allocate("re-exports", IMPORTS, cross.reexports.sum("industry"), to=_EXPORTS)
        _export_margins(ledger, "re-exports", cross.reexport_margins)
        imports -= cross.reexports
    return positive_part(imports)


def _imports_for_own_investment(ledger: Ledger, cross: CrossTables, imports: Array) -> Array:
    """min(imports, investment), by region, product and industry (§3.3.3.b).

    Returns the imports that are left.
    """
    investment = _scaled_to(at(ledger.uses, account=codes.INVESTMENT), cross.investment)
    wish = positive_part(minimum(imports, investment))
    rule, total = "imports for own investment", wish.sum("industry")
    allocated = ledger.allocate(rule, IMPORTS, total, to=codes.INVESTMENT)
    return imports - wish * ratio(allocated, total)


def _imports_for_own_inputs(ledger: Ledger, imports: Array) -> Array:
    """min(imports, intermediate use), by region, product and industry (§3.3.3.b).

    Returns the imports that are left.
    """
    wish = minimum(imports, ledger.space.relabel(ledger.uses, account="industry"))
    allocated = ledger.allocate(
        "imports for own inputs", IMPORTS, wish.rename("industry", "account")
    )
    return imports - allocated.rename("account", "industry")


def _direct_exports(
    ledger: Ledger, national: NationalTables, tables: RegionalTables, cross: CrossTables
) -> None:
    """min(output, exports at basic prices), by region, good and industry (§3.3.3.c).

    Re-exports and merchanting are taken out of the exports first. A trader's output is taken less
    what the VAT file shows it to deliver to firms anywhere in the country (`home_sales`). The paper
    deducts only deliveries of its own output. The file cannot tell those from resales, so here all
    count, and what that takes from direct exports is left to step 2.
    """
    space, exported = ledger.space, at(tables.use, account=_EXPORTS)
    taken = (cross.reexports, cross.reexport_margins, cross.merchanting)
    exports = _scaled_to(exported, cross.goods_exports) - sum(x for x in taken if x is not None)
    at_basic_prices = exports * (1 - ratio(at(tables.taxes, account=_EXPORTS), exported))
    output = tables.output
    if cross.home_sales is not None:
        output = output - cross.home_sales * roles.traders(space, national)
    wish = positive_part(minimum(output, at_basic_prices)) * space.of_kind(codes.GOOD)
    ledger.allocate("direct exports", OUTPUT, wish.sum("industry"), to=_EXPORTS)


def _ecommerce(ledger: Ledger, cross: CrossTables) -> None:
    """What households order abroad goes to those households."""
    if cross.ecommerce is not None:
        ledger.allocate("e-commerce", IMPORTS, cross.ecommerce, to=codes.HOUSEHOLDS)


def _retailers_imports(ledger: Ledger, national: NationalTables, imports: Array) -> None:
    """The imports that retailers have left go to the households of their own region.

    E-commerce that names no industry is booked as traders' imports, so the retailers' part of it is
    wished for again here. The ledger keeps the sum within the region's imports and its use.
    """
    wish = (imports * roles.retailers(ledger.space, national)).sum("industry")
    ledger.allocate("retailers' imports", IMPORTS, wish, to=codes.HOUSEHOLDS)


def _export_margins(ledger: Ledger, rule: str, earned: Array | None) -> None:
    """Allocate margins earned on exports, in the mix of margins that the nation has on those."""
    space = ledger.space
    if earned is None or not space.margins:
        return
    mix = shares(margins_in(space, at(ledger.national, account=_EXPORTS)), over="margin")
    wish = earned.sum("industry") * mix
    for margin in space.margins:
        ledger.allocate(rule, margin, at(wish, margin=margin), to=_EXPORTS)


def _scaled_to(totals: Array, by_industry: Array) -> Array:
    """A table of phase 1, scaled to totals by region and product that may have changed since."""
    return by_industry * ratio(totals, by_industry.sum("industry"))


def _report(ledger: Ledger, journal: Journal, has_customs: bool) -> None:
    """Stage each rule's wish beside what it placed, as the table `routes`.

    With customs data a cut gets a note. Without, most wishes are all that a region has.
    """
    found = {
        rule: rows_where((wished != 0) | (placed != 0), wished=wished, placed=placed)
        for rule, (wished, placed) in ledger.rules.items()
    }
    routes = pd.concat(found, names=["route"]).reset_index("route")
    if routes.empty:
        return
    journal.exhibit(
        "routes",
        routes,
        "What each rule would allocate within a region, and what there was room for",
    )
    for rule, wished, placed in routes.groupby("route")[["wished", "placed"]].sum().itertuples():
        if has_customs and wished - placed > 1e-3 * abs(wished):
            journal.warn(
                f"Of the {wished:,.1f} that the sources suggest for {rule}, only {placed:,.1f} "
                "fits in the national tables and the regions' own supply and use. The rest is "
                "allocated like any other supply, and no total changes.",
                "note",
            )
