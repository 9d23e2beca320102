"""Exports and imports of services (§3.1.1.c, §3.1.2.i, §3.3.2.a)."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.journal import KEY, OTHER_SOURCE, REGIONAL_ACCOUNTS
from pipeline.accounts.shares import fill, ratio, shares
from pipeline.accounts.space import Floats
from pipeline.fitting import Total
from pipeline.method.bounds import domestic_share_of_exports, service_import_limits
from pipeline.method.regional.bridges import bridge
from pipeline.method.regional.cross_tables import kept_by_industry, seeded
from pipeline.method.regional.figures import TOTAL, by_key
from pipeline.method.regional.goods_trade import GoodsTrade
from pipeline.method.regional.regionaliser import STRONG, Regionaliser
from pipeline.method.regional.residence import Tourism
from pipeline.method.regional.surveys import completed_by_key


def service_exports(
    trade: GoodsTrade, tourism: Tourism, goods_exports: Floats
) -> tuple[Floats, Floats]:
    """P62 by region and product, and by industry too. No region exports more than it produces."""
    accounts, national, account = trade.accounts, trade.national, codes.SERVICE_EXPORTS
    space, output = accounts.space, trade.production.output.data
    whole, visitors = national.use.data[:, space.column(account)], tourism.visitors.data
    own, resold = trade.export_key(account)
    key = np.where((space.is_kind(codes.SERVICE) & own.any((0, 2)))[:, None], own, own + resold)
    observed = _by_ebops(accounts, account, key.sum(2))[..., : len(space.industries)]
    cross = seeded(whole - visitors, _shaped(accounts, account, key), observed)
    cross = kept_by_industry(accounts, account, cross, output.sum(1))
    hosts = _tourism_key(accounts, codes.NON_RESIDENTS_HERE, key.sum(2))
    prior = np.abs(cross).sum(2) + visitors * hosts

    informed = observed.any() or accounts.has(account, "industry", "ebops")
    if whole.any() and not informed and not accounts.figures(account, "product"):
        accounts.journal.used(account, KEY, "the product's output")
    given = accounts.figures(account, "product") or accounts.figures(account, TOTAL)
    kept = Total("regional totals", (0,), shares(prior) @ whole, reliability=STRONG)
    taken = goods_exports * domestic_share_of_exports(space, national, codes.GOODS_EXPORTS)
    exports = accounts.split(
        account,
        "product",
        whole,
        prior,
        upper=trade.export_limit(account, taken),
        more=[kept] if informed and not given else [],
    )
    share = domestic_share_of_exports(space, national, account)[:, None]
    room = np.where(share > 0, ratio(output, share), np.abs(exports)[..., None])
    return exports, fill(exports, np.abs(cross) + 1e-6 * key, room)


def service_imports(
    trade: GoodsTrade, tourism: Tourism, use: Floats, taxes: Floats, investment: Floats
) -> Floats:
    """The use of imported services by region, product and user: step 1a of phase 3.

    The importer is the user, so no cell exceeds its use. What industries import for investment
    moves to P51, up to what they invest in that product.
    """
    accounts, national, variable = trade.accounts, trade.national, codes.SERVICE_IMPORTS
    space, whole = accounts.space, trade.national.service_imports.data
    plain, fixed, upper = service_import_limits(space, national, use, taxes)
    count, homes = len(space.industries), space.column(codes.HOUSEHOLDS)
    capital = space.column(codes.INVESTMENT)
    seed, observed = plain.copy(), _by_ebops(accounts, variable, plain.sum(2))

    informed = observed.any() or accounts.has(variable, "industry", "ebops")
    if informed:
        invested = plain[..., capital, None] * shares(np.abs(investment), axis=2)
        key = np.abs(plain[..., :count]) + np.abs(invested)
        by_firms = whole[:, :count].sum(1) + whole[:, capital]
        cross = seeded(by_firms, _shaped(accounts, variable, key), observed[..., :count])
        cross = np.abs(kept_by_industry(accounts, variable, cross, key.sum(1)))
        moved = np.minimum(cross * ratio(np.abs(invested), key), investment.clip(min=0))
        seed[..., :count] = cross - moved
        seed[..., capital] = moved.sum(2)
    elif whole.any() and not accounts.figures(variable, "product"):
        accounts.journal.used(variable, KEY, "the product's use")
    abroad = tourism.abroad.data
    seed[..., homes] = completed_by_key(
        observed[..., homes], whole[:, homes] - abroad, plain[..., homes]
    )
    seed[..., homes] += abroad * _tourism_key(accounts, codes.RESIDENTS_ABROAD, use[..., homes])
    totals = seed.sum((1, 2))
    seed = np.where(fixed, plain, completed_by_key(seed.clip(min=0) * (upper > 0), whole, plain))

    figures = accounts.figures(variable, "product")
    figures = figures or accounts.figures(variable, TOTAL, space.products)
    held = figures and accounts.targets(figures, whole.sum(1), seed.sum(2))
    regional = []
    if held:
        regional = [held.total]
        seed *= np.where(fixed | held.allowed[..., None], 1, 1e-9)
    elif informed:
        regional = [
            Total("regional totals", (0,), shares(totals) * whole.sum(), reliability=STRONG)
        ]
    table = accounts.fit(
        f"{variable} by product and user",
        seed,
        [Total("national cells", (1, 2), whole)],
        regional,
        floor=plain,
        labels=[space.regions, space.products, space.accounts],
        upper=upper,
        fixed=fixed,
    )
    if held:
        accounts.record(held, table.sum(2))
    return table


def _by_ebops(accounts: Regionaliser, variable: str, expected: Floats) -> Floats:
    """The dataset's `service_trade` by region, product and account, through the EBOPS keys."""
    space, keys = accounts.space, bridge(accounts.dataset, "ebops", variable)
    table = space.zeros("region", "product", "account").data
    rows = accounts.dataset.tables.get("service_trade")
    if rows is None or keys is None or not expected.any():
        return table
    rows = rows[rows["variable"] == variable]
    amounts = rows["value"].to_numpy()[:, None] * keys.rows(rows["ebops"])
    cells = (space.positions("region", rows["region"]), space.positions("account", rows["account"]))
    np.add.at(table.swapaxes(1, 2), cells, amounts)
    if len(rows):
        accounts.journal.used(variable, OTHER_SOURCE, "service_trade")
    if not np.isclose(table.sum(), rows["value"].sum()):
        accounts.journal.warn(
            f"{rows['value'].sum() - table.sum():,.1f} of {variable} in service_trade has no key "
            "to products and is left out. Add its headings to ebops_products."
        )
    return table


def _shaped(accounts: Regionaliser, variable: str, key: Floats) -> Floats:
    """A key by region, product and industry, given the regional accounts' shares by EBOPS."""
    keys = bridge(accounts.dataset, "ebops", variable)
    figures = keys and accounts.figures(variable, "ebops", keys.headings)
    if not (keys and figures):
        return key
    accounts.journal.used(variable, REGIONAL_ACCOUNTS, f"{variable} by ebops")
    structure, size = ratio(keys.values, keys.values.sum(1, keepdims=True)), key.sum(2)
    expected = size @ ratio(structure, structure.sum(0)).T
    within = shares(expected[figures.regions] * figures.members, figures.members, axis=1)
    observed = np.zeros(size.shape)
    np.add.at(observed, figures.regions, by_key(figures, expected)[:, None] * within @ structure)
    return completed_by_key(observed, size.sum(0), size)[..., None] * shares(key, axis=2)


def _tourism_key(accounts: Regionaliser, variable: str, otherwise: Floats) -> Floats:
    """Regional shares of tourism by product: the region's total, with the national structure."""
    key, name = accounts.key([variable], np.abs(otherwise).sum(1))
    if name is None:
        return shares(np.abs(otherwise))
    accounts.journal.used(variable, REGIONAL_ACCOUNTS, f"total {variable}")
    return key[:, None] * np.ones(otherwise.shape)
