"""The components of value added (§3.1.2.k), and employment, by regional industry."""

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.journal import REGIONAL_ACCOUNTS
from pipeline.accounts.labelled import Array, at, positive_part, put, shares, where
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split
from pipeline.method.regional.accounts.suppressed import by_key, completed
from pipeline.method.regional.industry_totals import IndustryTotals


def components(
    accounts: RegionalAccounts, national: NationalTables, totals: IndustryTotals
) -> Array:
    """Value added by region, component and industry (§3.1.2.k).

    D1 is as the regional accounts give it. D29, D39 and P51C are in proportion to B1G, and the
    operating surplus is the residual. In public administration P51C is the residual, down to zero.
    Not in the paper: so it is in every industry that has no surplus in the nation.
    """
    space, whole = accounts.space, national.value_added
    parts, has_none = totals.key * whole, without_surplus(accounts.dataset, national)
    depreciation = at(whole, component=codes.DEPRECIATION)
    if (wages := at(whole, component=codes.COMPENSATION)).any():
        wages = _wages(accounts, wages, totals, is_residual=has_none & (depreciation == 0))
        put(parts, wages, component=codes.COMPENSATION)

    keyed = at(parts, component=codes.DEPRECIATION)
    left = totals.value_added - parts.sum("component") + keyed
    residual = shares(left, totals.key, over="region") * depreciation
    public = roles.public_administration(space, national)
    put(parts, where(public | has_none, residual, keyed), component=codes.DEPRECIATION)
    return with_residual(space, parts, totals.value_added - parts.sum("component"), whole)


def without_surplus(dataset: Dataset, national: NationalTables) -> Array:
    """A mask of the industries that pay wages, and whose surplus is no more than rounding."""
    wages, surplus = (
        at(national.value_added, component=name)
        for name in (codes.COMPENSATION, codes.OPERATING_SURPLUS)
    )
    return (wages > 0) & (abs(surplus) <= dataset.settings.method.rounding_share * wages)


def _wages(
    accounts: RegionalAccounts, national: Array, totals: IndustryTotals, is_residual: Array
) -> Array:
    """Wages by regional industry. Not in the paper: within a figure for a group, they make sense.

    An industry whose value added is all wages has that in every region, and none pays more than
    its output. The group's other industries take the difference, where they can.
    """

    def split_in(books: RegionalAccounts, **bounds: Array) -> Array:
        return split(books, codes.COMPENSATION, national, totals.key, **bounds)

    industries = accounts.space.axes["industry"]
    given = (accounts.figures(codes.COMPENSATION, by, industries) for by in ("industry", TOTAL))
    if (figures := next(filter(None, given), None)) is None:
        return split_in(accounts)
    free, cells = split_in(accounts.unrecorded()), figures.cells

    placed = totals.key * national * is_residual
    can_give = (cells.sum(free * ~is_residual) > 0) & (cells.sum(free) > cells.sum(placed))
    is_stuck = cells.spread(~can_give) & ((placed != 0) | (free != 0))
    placed *= ~is_stuck.any("region")
    has_room = cells.spread(cells.sum(totals.output) > cells.sum(free))
    is_capped = has_room & (national < totals.output.sum("region"))
    upper = where(is_capped, totals.output, np.inf)

    choices = [{"placed": placed, "upper": upper}] * bool((free > upper).any())
    choices += [{"placed": placed}] * bool(placed.any())
    for bounds in choices:
        split_in(trial := accounts.unrecorded(), **bounds)
        if not trial.journal.findings:
            return split_in(accounts, **bounds)
    return split_in(accounts)


def with_residual(space: Space, parts: Array, residual: Array, national: Array) -> Array:
    """Add a residual to the operating surplus; to B1G where `national` has no components."""
    detailed = at(national, component=codes.VALUE_ADDED_PARTS).any("component")
    surplus = space.among("component", codes.OPERATING_SURPLUS)
    return parts + residual * where(detailed, surplus, space.among("component", codes.VALUE_ADDED))


def employment(accounts: RegionalAccounts, value_added: Array, output: Array) -> Array | None:
    """Employment by region and industry. A figure for a group is split by the wage bill.

    What a region's total has beyond its figures goes to the industries that have no figure in any
    region; to all, in a region that has only its total.
    """
    totals = accounts.figures(codes.EMPLOYMENT, TOTAL, accounts.space.axes["industry"])
    figures = accounts.figures(codes.EMPLOYMENT, "industry") or totals
    if figures is None:
        return None
    jobs = completed(figures, output, None, None if figures is totals else totals)
    keys = (at(value_added, component=codes.COMPENSATION), value_added.sum("component"), output)
    weights = [figures.regions.spread(key) * figures.members for key in keys]
    accounts.journal.used(codes.EMPLOYMENT, REGIONAL_ACCOUNTS, f"EMP by {figures.by}")
    table = figures.regions.sum(jobs * shares(*weights, figures.members, over="industry"))
    if totals is None or totals is figures:
        return table
    is_open = (~figures.covered | ~table.any("industry")) & (output != 0)
    rest = positive_part(totals.regions.sum(by_key(totals, output)) - table.sum("industry"))
    among_open = shares(*(key * is_open for key in keys), is_open, over="industry") * is_open
    return table + rest * among_open
