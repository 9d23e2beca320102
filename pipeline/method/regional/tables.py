"""The regional supply and use tables, each part after those that it depends on (§3.1)."""

from pipeline.accounts import codes
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.labelled import Array, at, put, shares
from pipeline.accounts.tables import CrossTables, NationalTables, RegionalTables
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.consumption import consumption
from pipeline.method.regional.goods_trade import ECOMMERCE, GoodsTrade
from pipeline.method.regional.inventories import inventories
from pipeline.method.regional.investment import investment
from pipeline.method.regional.local_use import LocalSupply
from pipeline.method.regional.moves import exhibit_regional_moves
from pipeline.method.regional.national.residence import Tourism
from pipeline.method.regional.production import Production
from pipeline.method.regional.service_trade import service_exports, service_imports
from pipeline.method.regional.taxes import product_taxes
from pipeline.method.regional.trade_keys import TradeKeys


def regional_tables(
    accounts: RegionalAccounts,
    national: NationalTables,
    tourism: Tourism,
    production: Production,
    firms: FirmEvidence,
) -> tuple[RegionalTables, CrossTables]:
    """Add final use, foreign trade and taxes to production. Regions sum to every national cell.

    Uses come first, since imports and taxes follow them.
    """
    space, size = accounts.space, production.value_added.sum_by("region")
    keys = TradeKeys(space, national, production)
    goods = GoodsTrade(accounts, keys, firms)
    use = space.relabel(production.inputs, industry="account")
    vat = space.relabel(production.vat, industry="account")

    def enter(account: str, by_product: Array, paid: Array | None = None) -> None:
        """Fill a column. Unless the VAT `paid` on it is given, that follows the column's total."""
        if paid is None:
            key = shares(abs(by_product).sum("product"), size, over="region")
            paid = key * at(national.vat, account=account)
        put(use, by_product, account=account)
        put(vat, paid, account=account)

    local = LocalSupply(accounts.dataset, production)
    for account in codes.CONSUMPTION:
        by_product = _vat_by_product(national, tourism, account)
        enter(account, *consumption(accounts, national, account, by_product, size, local))
    invested, vat_on_investment = investment(accounts, national, production, firms, use)
    enter(codes.INVESTMENT, invested.sum("industry"), vat_on_investment)
    exports = goods.exports()
    enter(codes.GOODS_EXPORTS, exports.sum("industry"))
    services, by_exporter = service_exports(accounts, keys, tourism, exports.sum("industry"))
    enter(codes.SERVICE_EXPORTS, services)
    enter(codes.INVENTORIES, inventories(accounts, keys, firms, use))

    imports = goods.imports(use, invested)
    taxes = product_taxes(accounts, national, use)
    tables = RegionalTables(
        output=production.output,
        goods_imports=imports.sum("industry"),
        service_imports=service_imports(accounts, keys, tourism, use, taxes, invested),
        margins=production.margins,
        taxes=taxes,
        use=use,
        vat=vat,
        value_added=production.value_added,
    )
    exhibit_regional_moves(accounts, tables)
    return tables, _cross_tables(goods, invested, by_exporter, imports, exports)


def _vat_by_product(national: NationalTables, tourism: Tourism, account: str) -> Array:
    if account == codes.HOUSEHOLDS:
        return tourism.household_vat
    key = shares(at(national.use, account=account), over="product")
    return key * at(national.vat, account=account)


def _cross_tables(
    goods: GoodsTrade, invested: Array, services: Array, imports: Array, exports: Array
) -> CrossTables:
    """The tables by industry that step 1b needs. Trade in goods counts only with customs data."""

    def if_any(table: Array | None) -> Array | None:
        return table if table is not None and table.any() else None

    has_customs = goods.firms.goods_imports is not None
    reexports, margins = goods.reexports(imports, exports)
    return CrossTables(
        investment=invested,
        service_exports=services,
        goods_imports=imports if has_customs else None,
        goods_exports=exports if has_customs else None,
        reexports=if_any(reexports),
        reexport_margins=if_any(margins),
        merchanting=if_any(goods.merchanting()),
        ecommerce=if_any(goods.additions(codes.GOODS_IMPORTS, ECOMMERCE).sum("industry")),
        home_sales=goods.firms.home_sales,
    )
