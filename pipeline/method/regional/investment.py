"""Gross fixed capital formation (P51) by region, product and industry (§3.1.2.f)."""

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.identities import tolerance
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE
from pipeline.accounts.labelled import (
    Array,
    at,
    inflows,
    minimum,
    normalised,
    positive_part,
    ratio,
    shares,
    where,
)
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.cross_tables import fit_to_industries
from pipeline.method.regional.final_use import split_with_vat
from pipeline.method.regional.production import Production

_PURCHASES_TRUST = 0.8  # purchases in the VAT file do not say whether they are investment


def investment(
    accounts: RegionalAccounts,
    national: NationalTables,
    production: Production,
    firms: FirmEvidence,
    other_uses: Array,
) -> tuple[Array, Array]:
    """Investment by region, product and industry, less VAT, and that VAT by region.

    The national table by product and industry is split over the regions by their firms' purchases,
    or else by value added, and fitted to the regional figures by industry.

    Not in the paper: used assets, which nobody makes or imports, are sold where `other_uses` buy
    them. No region has a supply of them to send to another.
    """
    whole = at(national.use, account=codes.INVESTMENT)
    vat = shares(whole, over="product") * at(national.vat, account=codes.INVESTMENT)
    size = abs(production.value_added.sum("component"))
    cells = _national_cross_table(accounts, national, whole, vat, size)
    key = shares(size, over="region")
    if whole.any():
        key = _with_purchases(accounts, national, production, firms, cells, key)
        if not accounts.has(codes.INVESTMENT, "industry", "product", TOTAL):
            accounts.journal.used(codes.INVESTMENT, KEY, "value added by industry")
    is_given = "investment" in accounts.dataset.tables
    table = fit_to_industries(accounts, codes.INVESTMENT, key * cells, size, keep_cells=is_given)

    produces = production.output.any("industry")  # phase 4 needs a producer for a net sale
    can_hold = (whole >= 0) | produces | ~produces.any("region")
    by_product = positive_part(table.sum("industry") * np.sign(whole)) * can_hold
    sold = _used_assets(accounts, national, other_uses)
    use, paid = split_with_vat(accounts, codes.INVESTMENT, whole, vat, by_product, placed=sold)
    by_size = shares(abs(table), size, over="industry")
    return use * where(by_product > 0, normalised(table, over="industry"), by_size), paid


def _used_assets(accounts: RegionalAccounts, national: NationalTables, uses: Array) -> Array | None:
    """By region and product, the sales that need no key. None if there are none."""
    whole, bought = at(national.use, account=codes.INVESTMENT), positive_part(uses).sum("account")
    supplied = national.output.sum("industry") + national.imports.sum("account")
    is_used = (whole < 0) & (abs(supplied) <= tolerance(national)) & bought.any("region")
    if not is_used.any() or accounts.figures(codes.INVESTMENT, "product"):
        return None
    return shares(bought, over="region") * whole * is_used


def _national_cross_table(
    accounts: RegionalAccounts, national: NationalTables, whole: Array, vat: Array, size: Array
) -> Array:
    """National investment by product and industry, with VAT: as given, or else by value added.

    The VAT falls on the industries that cannot deduct it on their inputs either.
    """
    space, structure = accounts.space, shares(size.sum("region"), over="industry")
    if (rows := accounts.dataset.tables.get("investment")) is not None:
        accounts.journal.used(codes.INVESTMENT, OTHER_SOURCE, "investment")
        given = space.pivot(rows, product="product", industry="industry")
        structure = shares(abs(given), size.sum("region"), over="industry")
    vat_rate = space.relabel(ratio(national.vat, national.use.sum("product")), account="industry")
    return whole * structure + vat * shares(structure * vat_rate, structure, over="industry")


def _with_purchases(
    accounts: RegionalAccounts,
    national: NationalTables,
    production: Production,
    firms: FirmEvidence,
    cells: Array,
    key: Array,
) -> Array:
    """`key`, moved towards what firms buy beyond their inputs, as far as that covers the cell."""
    purchases = {}
    if firms.deliveries is not None:
        purchases["vat"] = inflows(firms.deliveries)
    if firms.goods_imports is not None:
        purchases["customs"] = firms.goods_imports
    if not purchases:
        return key
    accounts.journal.used(codes.INVESTMENT, FIRM_EXTRACTS, " and ".join(purchases))
    bought = positive_part(sum(purchases.values()) - production.inputs)
    bought *= ~roles.traders(accounts.space, national)  # their purchases are mostly for resale
    weight = _PURCHASES_TRUST * minimum(ratio(bought.sum("region"), abs(cells)), 1)
    return shares(bought, over="region") * weight + key * (1 - weight)
