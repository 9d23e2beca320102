"""The components of value added (§3.1.2.k), and employment, by regional industry."""

from pipeline.accounts import codes, roles
from pipeline.accounts.journal import REGIONAL_ACCOUNTS
from pipeline.accounts.labelled import Array, at, put, shares, where
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split
from pipeline.method.regional.accounts.suppressed import completed
from pipeline.method.regional.industry_totals import IndustryTotals


def components(
    accounts: RegionalAccounts, national: NationalTables, totals: IndustryTotals
) -> Array:
    """Value added by region, component and industry (§3.1.2.k).

    D1 is as the regional accounts give it. D29, D39 and P51C are in proportion to B1G, and the
    operating surplus is the residual. In public administration P51C is the residual, down to zero.
    """
    space, whole = accounts.space, national.value_added
    parts = totals.key * whole
    if (wages := at(whole, component=codes.COMPENSATION)).any():
        wages = split(accounts, codes.COMPENSATION, wages, totals.key)
        put(parts, wages, component=codes.COMPENSATION)

    by_key = at(parts, component=codes.DEPRECIATION)
    left = totals.value_added - parts.sum("component") + by_key
    residual = shares(left, totals.key, over="region") * at(whole, component=codes.DEPRECIATION)
    public = roles.public_administration(space, national)
    put(parts, where(public, residual, by_key), component=codes.DEPRECIATION)
    return with_residual(space, parts, totals.value_added - parts.sum("component"), whole)


def with_residual(space: Space, parts: Array, residual: Array, national: Array) -> Array:
    """Add a residual to the operating surplus; to B1G where `national` has no components."""
    detailed = at(national, component=codes.VALUE_ADDED_PARTS).any("component")
    surplus = space.among("component", codes.OPERATING_SURPLUS)
    return parts + residual * where(detailed, surplus, space.among("component", codes.VALUE_ADDED))


def employment(accounts: RegionalAccounts, value_added: Array, output: Array) -> Array | None:
    """Employment by region and industry. A figure for a group is split by the wage bill."""
    totals = accounts.figures(codes.EMPLOYMENT, TOTAL, accounts.space.axes["industry"])
    figures = accounts.figures(codes.EMPLOYMENT, "industry") or totals
    if figures is None:
        return None
    jobs = completed(figures, output, None, None if figures is totals else totals)
    keys = (at(value_added, component=codes.COMPENSATION), value_added.sum("component"), output)
    weights = [figures.regions.spread(key) * figures.members for key in keys]
    accounts.journal.used(codes.EMPLOYMENT, REGIONAL_ACCOUNTS, f"EMP by {figures.by}")
    return figures.regions.sum(jobs * shares(*weights, figures.members, over="industry"))
