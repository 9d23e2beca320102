"""Exports (P62, §3.1.2.i) and imports (P72, §3.1.1.c and §3.3.2.a) of services."""

from pipeline.accounts import codes
from pipeline.accounts.journal import KEY, REGIONAL_ACCOUNTS
from pipeline.accounts.labelled import (
    Array,
    at,
    dot,
    full,
    minimum,
    positive_part,
    put,
    ratio,
    shares,
    where,
)
from pipeline.method.bounds import ServiceImportLimits, domestic_share_of_exports
from pipeline.method.fits import Total, fill
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split
from pipeline.method.regional.accounts.targets import STRONG
from pipeline.method.regional.cross_tables import first_estimate, fit_to_industries
from pipeline.method.regional.ebops import observed_by_ebops, shaped_by_ebops
from pipeline.method.regional.national.residence import Tourism
from pipeline.method.regional.surveys import completed_by_key
from pipeline.method.regional.trade_keys import TradeKeys


def service_exports(
    accounts: RegionalAccounts, keys: TradeKeys, tourism: Tourism, goods_exports: Array
) -> tuple[Array, Array]:
    """P62 by region and product, and the same by industry too (§3.1.2.i).

    The exporter of a service is its producer, so no region or industry exports more than it makes.
    Spending by non-residents (P34) is split apart, by where they spend.
    """
    space, national, account = keys.space, keys.national, codes.SERVICE_EXPORTS
    whole, own = at(national.use, account=account), keys.own_exports(account)
    is_produced = space.of_kind(codes.SERVICE) & own.any("region", "industry")
    key = where(is_produced, own, own + keys.reexports(account))
    observed = observed_by_ebops(accounts, account, key)
    observed = space.relabel(observed, account="industry")
    seed = first_estimate(
        whole - tourism.visitors, shaped_by_ebops(accounts, account, key), observed
    )
    by_industry = abs(fit_to_industries(accounts, account, seed, keys.size))
    hosts = _tourism_shares(accounts, codes.NON_RESIDENTS_HERE, key.sum("industry"))
    estimate = by_industry.sum("industry") + hosts * tourism.visitors

    informed = observed.any() or accounts.has(account, "industry", "ebops")
    more = []
    if not accounts.figures(account, "product"):
        if whole.any() and not informed:
            accounts.journal.used(account, KEY, "the product's output")
        if informed and not accounts.figures(account, TOTAL):
            by_region = dot(shares(estimate, over="region"), whole, over="product")
            more = [Total("regional totals", by_region, STRONG)]
    taken = goods_exports * domestic_share_of_exports(space, national, codes.GOODS_EXPORTS)
    limit = keys.export_limit(account, taken)
    exports = split(accounts, account, whole, estimate, upper=limit, more=more)

    share = domestic_share_of_exports(space, national, account)
    room = where(share > 0, ratio(keys.production.output, share), abs(exports))
    return exports, fill(exports, by_industry + 1e-6 * key, room, over="industry")


def service_imports(
    accounts: RegionalAccounts,
    keys: TradeKeys,
    tourism: Tourism,
    use: Array,
    taxes: Array,
    investment: Array,
) -> Array:
    """The use of imported services by region, product and user: step 1a of phase 3 (§3.3.2.a).

    The importer of a service is its user, so no cell exceeds its use. The regions sum to each
    national cell, and keep their own totals as far as that allows.
    """
    variable, whole = codes.SERVICE_IMPORTS, keys.national.service_imports
    limits = ServiceImportLimits.of(keys.space, keys.national, use, taxes)
    observed = observed_by_ebops(accounts, variable, limits.by_use)
    informed = observed.any() or accounts.has(variable, "industry", "ebops")
    seed = limits.by_use.copy()
    if informed:
        inputs, invested = _imported_by_industries(accounts, whole, seed, observed, investment)
        put(seed, inputs.rename("industry", "account"), account=keys.space.industries)
        put(seed, invested, account=codes.INVESTMENT)
    elif whole.any() and not accounts.figures(variable, "product"):
        accounts.journal.used(variable, KEY, "the product's use")
    households = _imported_by_households(accounts, tourism, whole, limits.by_use, observed, use)
    put(seed, households, account=codes.HOUSEHOLDS)
    by_region = shares(seed.sum_by("region"), over="region") * whole.sum() if informed else None
    return _fitted_imports(accounts, whole, seed, limits, by_region)


def _imported_by_industries(
    accounts: RegionalAccounts, national: Array, by_use: Array, observed: Array, investment: Array
) -> tuple[Array, Array]:
    """What industries import as inputs, by industry, and what they import to invest.

    The sources do not tell the two apart, so they are split as the national cells are. No industry
    imports more for investment than it invests in that product (note 40).
    """
    space, variable = accounts.space, codes.SERVICE_IMPORTS
    invested = abs(at(by_use, account=codes.INVESTMENT)) * shares(abs(investment), over="industry")
    key = abs(space.relabel(by_use, account="industry")) + invested
    whole = at(national, account=[*space.industries, codes.INVESTMENT]).sum("account")
    observed = space.relabel(observed, account="industry")
    seed = first_estimate(whole, shaped_by_ebops(accounts, variable, key), observed)
    imports = abs(fit_to_industries(accounts, variable, seed, key.sum("product")))
    invested = minimum(imports * ratio(invested, key), positive_part(investment))
    return imports - invested, invested.sum("industry")


def _imported_by_households(
    accounts: RegionalAccounts,
    tourism: Tourism,
    national: Array,
    by_use: Array,
    observed: Array,
    use: Array,
) -> Array:
    """What households import from home, and what they spend abroad (P33)."""
    national, by_use, observed, use = (
        at(table, account=codes.HOUSEHOLDS) for table in (national, by_use, observed, use)
    )
    from_home = completed_by_key(observed, national - tourism.abroad, by_use)
    return from_home + _tourism_shares(accounts, codes.RESIDENTS_ABROAD, use) * tourism.abroad


def _fitted_imports(
    accounts: RegionalAccounts,
    national: Array,
    estimate: Array,
    limits: ServiceImportLimits,
    by_region: Array | None,
) -> Array:
    """Fit P72 within its limits: to the regional figures, or else to the totals `by_region`."""
    variable, products = codes.SERVICE_IMPORTS, accounts.space.axes["product"]
    free = completed_by_key(positive_part(estimate) * (limits.upper > 0), national, limits.by_use)
    seed = where(limits.fixed, limits.by_use, free)
    figures = accounts.figures(variable, "product") or accounts.figures(variable, TOTAL, products)
    targets = figures and accounts.targets(figures, national.sum("account"), seed.sum("account"))
    regional = [] if by_region is None else [Total("regional totals", by_region, STRONG)]
    if targets:
        regional = [targets.total]
        seed *= where(targets.allowed | limits.fixed, 1, 1e-9)
    table = accounts.fit(
        f"{variable} by product and user",
        seed,
        [Total("national cells", national)],
        regional,
        fallback=limits.by_use,
        upper=limits.upper,
        fixed=limits.fixed,
    )
    if targets:
        accounts.record(targets, table.sum("account"))
    return table


def _tourism_shares(accounts: RegionalAccounts, variable: str, otherwise: Array) -> Array:
    """The regions' shares of P33 or P34 by product: by their totals of it, else by `otherwise`."""
    key, name = accounts.first_key([variable], abs(otherwise).sum("product"))
    if name is None:
        return shares(abs(otherwise), over="region")
    accounts.journal.used(variable, REGIONAL_ACCOUNTS, f"total {variable}")
    return full(otherwise.axes, key)
