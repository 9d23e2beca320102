"""Splitting a column of final use whose regional totals include VAT (notes 28 and 30)."""

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, at, axis_of, dot, full, put, shares
from pipeline.accounts.space import Space
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split


def split_with_vat(
    accounts: RegionalAccounts,
    account: str,
    national: Array,
    vat: Array,
    key: Array,
    placed: Array | None = None,
) -> tuple[Array, Array]:
    """A final use by region and product, less VAT, and the VAT by region.

    `national` and `vat` are by product. The VAT follows the products that bear it. It is split as
    one more product, so that a region's total is met with its VAT included.
    """
    space = accounts.space
    key = shares(key, key.sum("product"), over="region")
    table = split(
        accounts,
        account,
        _with_vat_row(space, national, vat.sum()),
        _with_vat_row(space, key, dot(key, abs(vat), over="product")),
        placed=None if placed is None else _with_vat_row(space, placed, 0.0),
    )
    use = at(table, product=space.axes["product"])
    if accounts.figures(account, TOTAL) and not accounts.figures(account, "product"):
        return use, at(table, product=codes.VAT)
    return use, dot(shares(abs(use), over="region"), vat, over="product")


def _with_vat_row(space: Space, by_product: Array, vat: Array) -> Array:
    others = [axis for axis in by_product.axes if axis.name != "product"]
    result = full([*others, axis_of("product", [*space.products, codes.VAT])], 0.0)
    put(result, by_product, product=space.axes["product"])
    put(result, vat, product=codes.VAT)
    return result
