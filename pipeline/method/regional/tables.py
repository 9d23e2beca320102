"""The regional supply and use tables, put together in the order in which they depend (§3.1)."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import KEY
from pipeline.accounts.shares import shares
from pipeline.accounts.space import Array, Floats
from pipeline.accounts.tables import CELL, CROSS, CrossTables, NationalTables, RegionalTables
from pipeline.method.regional.consumption import consumption
from pipeline.method.regional.goods_trade import ECOMMERCE, GoodsTrade
from pipeline.method.regional.investment import investment
from pipeline.method.regional.moves import exhibit_regional_moves
from pipeline.method.regional.production import Production
from pipeline.method.regional.regionaliser import Regionaliser
from pipeline.method.regional.residence import Tourism
from pipeline.method.regional.service_trade import service_exports, service_imports
from pipeline.method.regional.taxes import product_taxes


def regional_tables(
    accounts: Regionaliser,
    national: NationalTables,
    tourism: Tourism,
    production: Production,
    firms: FirmEvidence,
) -> tuple[RegionalTables, CrossTables]:
    """Add final use, foreign trade and taxes to production. Regions sum to every national cell."""
    space, at = accounts.space, accounts.space.column
    trade = GoodsTrade(accounts, national, production, firms)
    use, vat = space.zeros("region", *CELL).data, space.zeros("region", "account").data
    use[..., : len(space.industries)] = production.inputs.data
    vat[:, : len(space.industries)] = production.vat.data

    added = production.value_added.data.sum((1, 2))
    for account in codes.CONSUMPTION:
        by_product = national.vat.data[at(account)] * shares(national.use.data[:, at(account)])
        if account == codes.HOUSEHOLDS:
            by_product = tourism.household_vat.data
        use[..., at(account)], vat[:, at(account)] = consumption(
            accounts, national, account, added, by_product
        )
    invested, vat[:, at(codes.INVESTMENT)] = investment(accounts, national, production, firms)
    use[..., at(codes.INVESTMENT)] = invested.sum(2)
    exports = trade.exports()
    use[..., at(codes.GOODS_EXPORTS)] = exports.sum(2)
    use[..., at(codes.SERVICE_EXPORTS)], services = service_exports(trade, tourism, exports.sum(2))
    use[..., at(codes.INVENTORIES)] = _inventories(trade, use)
    for account in (codes.INVENTORIES, *codes.EXPORTS):
        key = shares(np.abs(use[..., at(account)]).sum(1), added)
        vat[:, at(account)] = national.vat.data[at(account)] * key
    imports = trade.imports(use, invested)
    taxes = product_taxes(accounts, national, use)

    tables = RegionalTables(
        output=production.output,
        goods_imports=space.array(imports.sum(2), "region", "product"),
        service_imports=space.array(
            service_imports(trade, tourism, use, taxes, invested), "region", *CELL
        ),
        margins=production.margins,
        taxes=space.array(taxes, "region", *CELL),
        use=space.array(use, "region", *CELL),
        vat=space.array(vat, "region", "account"),
        value_added=production.value_added,
    )
    exhibit_regional_moves(accounts, tables)
    return tables, _cross_tables(trade, invested, services, imports, exports)


def _inventories(trade: GoodsTrade, use: Floats) -> Floats:
    """Changes in inventories, by the first estimate of each region's supply (§3.1.2.g)."""
    accounts, firms = trade.accounts, trade.firms
    whole = trade.national.use.data[:, accounts.space.column(codes.INVENTORIES)]
    if firms.goods_imports is None:
        imports = trade.imports_by_use(use)
        imports[..., accounts.space.column(codes.INVENTORIES)] = 0
    else:
        imports = firms.goods_imports.data
    supply = trade.production.output.data.sum(2) + imports.sum(2)
    if firms.deliveries is not None:
        flows = firms.deliveries.data.sum(3)
        inflows = (flows.sum(1) - flows.diagonal(axis1=1, axis2=2)).T
        supply += inflows * ((whole > 0) | (supply > 0))  # a withdrawal needs a source of its own
    if whole.any():
        accounts.journal.used(codes.INVENTORIES, KEY, "the first estimate of regional supply")
    return accounts.split(codes.INVENTORIES, "product", whole, shares(supply, np.abs(use).sum(2)))


def _cross_tables(
    trade: GoodsTrade, invested: Floats, services: Floats, imports: Floats, exports: Floats
) -> CrossTables:
    space = trade.accounts.space

    def known(values: Floats | None, axes: tuple[str, ...] = CROSS) -> Array | None:
        return space.array(values, *axes) if values is not None and values.any() else None

    customs = trade.firms.goods_imports is not None
    reexports, margins = trade.reexports(imports, exports) or (None, None)
    ecommerce = trade.additions(codes.GOODS_IMPORTS, ECOMMERCE)
    return CrossTables(
        investment=space.array(invested, *CROSS),
        service_exports=space.array(services, *CROSS),
        goods_imports=space.array(imports, *CROSS) if customs else None,
        goods_exports=space.array(exports, *CROSS) if customs else None,
        reexports=known(reexports),
        reexport_margins=known(margins),
        merchanting=known(trade.merchanting()),
        ecommerce=known(ecommerce.sum(2), ("region", "product")),
        home_sales=trade.firms.home_sales,
    )
