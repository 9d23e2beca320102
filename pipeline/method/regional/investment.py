"""Gross fixed capital formation by region, product and industry (§3.1.2.f)."""

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.consumption import with_vat
from pipeline.method.regional.cross_tables import kept_by_industry
from pipeline.method.regional.figures import TOTAL
from pipeline.method.regional.production import Production
from pipeline.method.regional.regionaliser import Regionaliser

_PURCHASES_TRUST = 0.8  # purchases in the VAT file do not say whether they are investment


def investment(
    accounts: Regionaliser, national: NationalTables, production: Production, firms: FirmEvidence
) -> tuple[Floats, Floats]:
    """Investment by region, product and industry, and its VAT by region."""
    space, journal = accounts.space, accounts.journal
    column = space.column(codes.INVESTMENT)
    whole = national.use.data[:, column]
    vat = national.vat.data[column] * shares(whole)
    added = np.abs(production.value_added.data.sum(1))
    known = accounts.dataset.tables.get("investment")
    if known is None:
        structure = shares(added.sum(0))[None]
    else:
        journal.used(codes.INVESTMENT, OTHER_SOURCE, "investment")
        matrix = space.pivot(known, product="product", industry="industry").data
        structure = shares(np.abs(matrix), added.sum(0), axis=1)
    count = len(space.industries)
    exempt = ratio(national.vat.data[:count], national.use.data[:, :count].sum(0))
    bearers = shares(structure * exempt, structure, axis=1)  # those who cannot deduct it on inputs
    cells = whole[:, None] * structure + vat[:, None] * bearers
    key = shares(added)[:, None] * np.ones(cells.shape)

    sources = {
        "vat": None if firms.deliveries is None else firms.deliveries.data.sum(1).swapaxes(0, 1),
        "customs": None if firms.goods_imports is None else firms.goods_imports.data,
    }
    if whole.any() and (found := {n: s for n, s in sources.items() if s is not None}):
        journal.used(codes.INVESTMENT, FIRM_EXTRACTS, " and ".join(found))
        bought = (sum(found.values()) - production.inputs.data).clip(min=0)
        bought *= ~roles.traders(space, national)  # their purchases are mostly for resale
        weight = _PURCHASES_TRUST * ratio(bought.sum(0), np.abs(cells)).clip(max=1)
        key = weight * shares(bought) + (1 - weight) * key
    if whole.any() and not accounts.has(codes.INVESTMENT, "industry", "product", TOTAL):
        journal.used(codes.INVESTMENT, KEY, "value added by industry")

    table = kept_by_industry(accounts, codes.INVESTMENT, key * cells, added, known is not None)
    sellers = production.output.data.any(2)  # a net sale of assets needs a producer in phase 4
    net = table.sum(2)
    prior = (net * np.sign(whole)).clip(min=0) * ((whole >= 0) | sellers | ~sellers.any(0))
    use, paid = with_vat(accounts, codes.INVESTMENT, whole, vat, prior)
    plain = shares(np.abs(table), added[:, None], axis=2)
    split = np.where((prior > 0)[..., None], ratio(table, net[..., None]), plain)
    return use[..., None] * split, paid
