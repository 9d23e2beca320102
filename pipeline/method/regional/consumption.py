"""Final consumption by region and product (§3.1.2.b to e)."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.journal import KEY, OTHER_SOURCE
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import NationalTables
from pipeline.fitting import Total
from pipeline.method.regional.bridges import Bridge, bridge
from pipeline.method.regional.figures import TOTAL
from pipeline.method.regional.regionaliser import Regionaliser
from pipeline.method.trade.geography import by_pair

_HOUSEHOLD_KEYS = (codes.DISPOSABLE_INCOME, codes.POPULATION, codes.GDP)
_PUBLIC_KEYS = (codes.POPULATION, codes.DISPOSABLE_INCOME, codes.GDP)
_PURPOSES = {codes.HOUSEHOLDS: "coicop", codes.GOVERNMENT_INDIVIDUAL: "cofog"}
_BUDGET_TRUST = 0.9  # a budget survey is a sample, and may show nothing where there is something


def consumption(
    accounts: Regionaliser, national: NationalTables, account: str, added: Floats, vat: Floats
) -> tuple[Floats, Floats]:
    """One kind of consumption by region and product, and its VAT by region.

    `added` is each region's value added, the key of last resort. `vat` is the national VAT on this
    consumption, by product. The extra-regio consumes nothing unless its own figures say so.
    """
    space = accounts.space
    whole = national.use.data[:, space.column(account)]
    if not (whole.any() or vat.any()):
        return np.zeros((len(added), len(whole))), np.zeros(len(added))
    variables = _HOUSEHOLD_KEYS if account == codes.HOUSEHOLDS else _PUBLIC_KEYS
    key, name = accounts.key((account, *variables), np.abs(added))
    if account == codes.HOUSEHOLDS and name not in (account, codes.DISPOSABLE_INCOME):
        key = _with_commuters(accounts, key, name, added)
    key = shares(key * ~space.is_extra, ~space.is_extra)
    by = _PURPOSES.get(account)
    purposes = bridge(accounts.dataset, by) if by else None
    prior = key[:, None] * np.ones(len(whole))
    if account == codes.HOUSEHOLDS:
        prior *= _budget_intensity(accounts, key)
    if by and purposes and accounts.figures(account, by, purposes.headings):
        prior = _by_purpose(accounts, account, by, purposes, whole + vat, prior)
    elif name != account and not accounts.figures(account, "product"):
        accounts.journal.used(account, KEY, f"total {name or codes.VALUE_ADDED}")
    own = _own_government(accounts, whole) if account == codes.GOVERNMENT_COLLECTIVE else None
    return with_vat(accounts, account, whole, vat, prior, own)


def with_vat(
    accounts: Regionaliser,
    account: str,
    whole: Floats,
    vat: Floats,
    prior: Floats,
    placed: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Split a final use whose regional totals include VAT, which follows its products."""
    prior = shares(prior, prior.sum(1, keepdims=True))
    placed = np.zeros(prior.shape) if placed is None else placed
    table = accounts.split(
        account,
        "product",
        np.append(whole, vat.sum()),
        np.column_stack([prior, prior @ np.abs(vat)]),
        labels=[*accounts.space.products, codes.VAT],
        offset=np.column_stack([placed, np.zeros(len(placed))]),
    )
    use, paid = table[:, :-1], table[:, -1]
    if accounts.figures(account, "product") or not accounts.figures(account, TOTAL):
        paid = shares(np.abs(use)) @ vat
    return use, paid


def _with_commuters(accounts: Regionaliser, key: Floats, name: str | None, added: Floats) -> Floats:
    """Without household income, commuting carries what is earned to where the earners live.

    That replaces a key of production, and counts for half beside population.
    """
    space, rows = accounts.space, accounts.dataset.tables.get("commuting")
    if rows is None:
        return key
    workers = by_pair(space, rows)
    if not workers.diagonal()[~space.is_extra].all():
        accounts.journal.warn(
            "commuting lacks the people who work in their own region, so it does not tell where "
            "income goes. Add a row from each region to itself."
        )
        return key
    accounts.journal.used(codes.HOUSEHOLDS, OTHER_SOURCE, "commuting")
    by_people = name == codes.POPULATION
    earned = shares(ratio(workers, workers.sum(0)) @ (np.abs(added) if by_people else key))
    return (key + earned) / 2 if by_people else earned


def _budget_intensity(accounts: Regionaliser, key: Floats) -> Floats:
    """How much of its budget a region spends on each product, against the national average."""
    space, survey = accounts.space, accounts.dataset.tables.get("budget_survey")
    if survey is None:
        return np.ones((len(key), len(space.products)))
    accounts.journal.used(codes.HOUSEHOLDS, OTHER_SOURCE, "budget_survey")
    spent = space.pivot(survey, region="region", product="product").data
    surveyed = spent.any(1)
    budget = ratio(spent, spent.sum(1, keepdims=True))
    intensity = ratio(budget, shares(key * surveyed) @ budget, 1.0)
    return np.where(surveyed[:, None], _BUDGET_TRUST * intensity + 1 - _BUDGET_TRUST, 1)


def _by_purpose(
    accounts: Regionaliser, account: str, by: str, purposes: Bridge, gross: Floats, prior: Floats
) -> Floats:
    """Regional shares by product, from a fit to the national bridge and the regional headings."""
    space = accounts.space
    figures = accounts.figures(account, by, purposes.headings)
    assert figures is not None
    cells = ratio(purposes.values, purposes.values.sum(0)) * gross.clip(min=0)
    seed = shares(prior)[:, None] * cells
    held = accounts.targets(figures, cells.sum(1), seed.sum(2))
    table = accounts.fit(
        f"{account} by {by} and product",
        seed * held.allowed[..., None],
        [Total("the national bridge", (1, 2), cells)],
        [held.total],
        floor=shares(held.allowed)[..., None] * cells,
        labels=[space.regions, purposes.headings, space.products],
    )
    accounts.record(held, table.sum(2))
    accounts.journal.used(account, OTHER_SOURCE, f"{by}_products")
    return shares(table.sum(1), prior)


def _own_government(accounts: Regionaliser, whole: Floats) -> Floats | None:
    """Collective services that only their own region consumes (§3.1.2.d), within the nation's."""
    rows = accounts.dataset.tables.get("regional_government")
    if rows is None:
        return None
    accounts.journal.used(codes.GOVERNMENT_COLLECTIVE, OTHER_SOURCE, "regional_government")
    own = accounts.space.pivot(rows, region="region", product="product").data
    scale = ratio(whole, own.sum(0), 1.0).clip(0, 1)
    if (cut := own.sum() - (own * scale).sum()) > 1e-6 * own.sum():
        accounts.journal.warn(
            f"regional_government exceeds national {codes.GOVERNMENT_COLLECTIVE} of some products, "
            f"and is cut by {cut:,.1f}."
        )
    return own * scale
