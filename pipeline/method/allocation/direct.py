"""Step 1b: the allocations that cause no flow between regions (§3.3.3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import codes, roles
from pipeline.accounts.journal import Journal
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Array, Floats, Space
from pipeline.accounts.tables import CELL, CrossTables, NationalTables, RegionalTables, table
from pipeline.method.ledger import FIRST_MARGIN, IMPORTS, OUTPUT, Ledger


@dataclass(frozen=True)
class DirectAllocation:
    """What step 1 has placed, and what it leaves to step 2. All at basic prices."""

    placed: Array = table(("resource", "region", *CELL), "A region's own resources in its own uses")
    resources: Array = table(("resource", "region", "product"), "Resources left for step 2")
    uses: Array = table(("region", *CELL), "Uses left for step 2")
    national: Array = table(("resource", *CELL), "What step 1 leaves of each national cell")


def allocate_directly(
    space: Space,
    national: NationalTables,
    tables: RegionalTables,
    cross: CrossTables,
    journal: Journal,
) -> DirectAllocation:
    """Take the paper's allocations in its order, each from what the earlier ones have left.

    Each is cut to fit the national cells, and the cut is reported. Without customs data a region
    uses its own imports and exports its own resources, as far as they go.
    """
    ledger = Ledger.open(space, national, tables)
    homes, exports = ledger.column(codes.HOUSEHOLDS), ledger.column(codes.GOODS_EXPORTS)
    merchanting, ecommerce = _known(space, cross.merchanting), cross.ecommerce

    _take_margins(ledger, "merchanting", merchanting.sum(2))
    retailed = None
    if cross.goods_imports is not None and cross.goods_exports is not None:
        reexports, margins = _known(space, cross.reexports), _known(space, cross.reexport_margins)
        ledger.take("re-exports", IMPORTS, reexports.sum(2, keepdims=True), exports)
        _take_margins(ledger, "re-exports", margins.sum(2))
        imports = _rescaled(cross.goods_imports, tables.goods_imports.data) - reexports
        imports = _own_use(ledger, cross, imports.clip(min=0))
        sold = _rescaled(cross.goods_exports, tables.use.data[..., exports.start])
        _own_exports(ledger, national, tables, cross, sold - reexports - margins - merchanting)
        retailed = imports[..., roles.retailers(space, national)].sum(2)
    if ecommerce is not None:
        ledger.take("e-commerce", IMPORTS, ecommerce.data[..., None], homes)
    if retailed is None:
        ledger.keep_foreign_trade_at_home()
    else:
        ledger.take("retailers' imports", IMPORTS, retailed[..., None], homes)

    _report(ledger, journal, observed=retailed is not None)
    ledger.close()
    return DirectAllocation(
        placed=space.array(ledger.placed, "resource", "region", *CELL),
        resources=space.array(ledger.resources, "resource", "region", "product"),
        uses=space.array(ledger.uses, "region", *CELL),
        national=space.array(ledger.national, "resource", *CELL),
    )


def _known(space: Space, cross: Array | None) -> Floats:
    return (space.zeros("region", "product", "industry") if cross is None else cross).data


def _rescaled(cross: Array, totals: Floats) -> Floats:
    """A table by industry, brought to its totals as they stand after the fiches."""
    return cross.data * ratio(totals, cross.data.sum(2))[..., None]


def _take_margins(ledger: Ledger, route: str, wish: Floats) -> None:
    """Export margins, of the kinds that the nation earns on those exports."""
    exports = ledger.column(codes.GOODS_EXPORTS)
    if ledger.space.margins:
        kinds = shares(ledger.national[FIRST_MARGIN:, :, exports])
        for resource, share in enumerate(kinds, FIRST_MARGIN):
            ledger.take(route, resource, wish[..., None] * share, exports)


def _own_use(ledger: Ledger, cross: CrossTables, imports: Floats) -> Floats:
    """An industry's imports go to its own investment, then its own inputs (§3.3.3.b)."""
    capital, inputs = ledger.column(codes.INVESTMENT), slice(imports.shape[2])
    wish = np.minimum(imports, _rescaled(cross.investment, ledger.uses[..., capital.start])).clip(0)
    placed = ledger.take("imports for own investment", IMPORTS, wish.sum(2, keepdims=True), capital)
    imports = imports - wish * ratio(placed, wish.sum(2, keepdims=True))
    wish = np.minimum(imports, ledger.uses[..., inputs])
    return imports - ledger.take("imports for own inputs", IMPORTS, wish, inputs)


def _own_exports(
    ledger: Ledger,
    national: NationalTables,
    tables: RegionalTables,
    cross: CrossTables,
    sold: Floats,
) -> None:
    """An industry exports its own output; a trader, less its deliveries at home (§3.3.3.c)."""
    space, exports = ledger.space, ledger.column(codes.GOODS_EXPORTS)
    basic = 1 - ratio(tables.taxes.data[..., exports], tables.use.data[..., exports])
    made = tables.output.data - _known(space, cross.home_sales) * roles.traders(space, national)
    wish = np.minimum(made, sold * basic).clip(min=0) * space.is_kind(codes.GOOD)[:, None]
    ledger.take("direct exports", OUTPUT, wish.sum(2, keepdims=True), exports)


def _report(ledger: Ledger, journal: Journal, observed: bool) -> None:
    space = ledger.space
    rows = [
        (route, space.regions[r], space.products[p], wished[r, p], placed[r, p])
        for route, (wished, placed) in ledger.routes.items()
        for r, p in np.argwhere((wished != 0) | (placed != 0))
    ]
    if not rows:
        return
    routes = pd.DataFrame(rows, columns=["route", "region", "product", "wished", "placed"])
    journal.exhibit("routes", routes, "Each allocation of step 1, before and after its cut")
    for route, wished, placed in routes.groupby("route")[["wished", "placed"]].sum().itertuples():
        if observed and wished - placed > 1e-3 * abs(wished):
            journal.warn(
                f"Step 1b, {route}: {wished:,.1f} is cut to {placed:,.1f}, to fit the national "
                "cells and what is left of regional supply and use.",
                "note",
            )
