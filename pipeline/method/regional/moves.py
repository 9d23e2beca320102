"""What the fits of phase 1 added to the first estimates, for `irio explain` to show."""

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, at, put, ratio, zeros_like
from pipeline.accounts.tables import RegionalTables
from pipeline.method.ledger import DUST
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts


def exhibit_production_moves(accounts: RegionalAccounts) -> None:
    for name, variable in {"output": codes.OUTPUT, "inputs": codes.INTERMEDIATE_USE}.items():
        _exhibit(accounts, name, _move(accounts, f"{variable} by product and industry"))
    margins = accounts.space.zeros("region", "product", "margin")
    for margin in accounts.space.margins:
        if (name := f"{margin} by product and industry") in accounts.fits:
            put(margins, _move(accounts, name).sum("industry"), margin=margin)
    _exhibit(accounts, "margins", margins)


def exhibit_regional_moves(accounts: RegionalAccounts, tables: RegionalTables) -> None:
    final = zeros_like(tables.use)
    for account in codes.FINAL_USES:
        put(final, _by_product(accounts, account, at(tables.use, account=account)), account=account)
    _exhibit(accounts, "final_use", final)
    goods = _by_product(accounts, codes.GOODS_IMPORTS, tables.goods_imports)
    _exhibit(accounts, "goods_imports", goods)
    services = _move(accounts, f"{codes.SERVICE_IMPORTS} by product and user")
    _exhibit(accounts, "service_imports", services)


def _move(accounts: RegionalAccounts, name: str) -> Array:
    seed, fitted = accounts.fits[name]
    return (fitted - seed) * (abs(fitted - seed) > DUST * abs(fitted))


def _by_product(accounts: RegionalAccounts, variable: str, table: Array) -> Array:
    """The moves of all of a variable's fits, by region and product, less any VAT in them."""
    moves, products = zeros_like(table), accounts.space.axes["product"]
    for name, (_, fitted) in accounts.fits.items():
        if name.startswith(f"{variable} by "):
            with_vat = at(fitted, product=products).sum_by("product")
            net = ratio(table.sum("region"), with_vat, otherwise=1).clip(0, 1)
            moves += at(_move(accounts, name), product=products).sum_by("region", "product") * net
    return moves


def _exhibit(accounts: RegionalAccounts, name: str, moves: Array) -> None:
    if moves.any():
        doc = f"What the fits added to the first estimate of {name.replace('_', ' ')}"
        accounts.journal.exhibit(f"moved_{name}", moves, doc)
