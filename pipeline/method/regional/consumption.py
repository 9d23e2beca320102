"""Final consumption by region and product: households, government, non-profits (§3.1.2.b to e)."""

from pipeline.accounts import codes
from pipeline.accounts.journal import KEY, OTHER_SOURCE
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_region,
    at,
    at_home,
    dot,
    full,
    normalised,
    positive_part,
    ratio,
    shares,
    where,
)
from pipeline.accounts.tables import NationalTables
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.figures import Figures
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.bridges import bridge
from pipeline.method.regional.final_use import split_with_vat
from pipeline.method.regional.local_use import LocalSupply
from pipeline.method.trade.geography import by_pair

_HOUSEHOLD_KEYS = (codes.DISPOSABLE_INCOME, codes.POPULATION, codes.GDP)
_PUBLIC_KEYS = (codes.POPULATION, codes.DISPOSABLE_INCOME, codes.GDP)
_PURPOSES = {codes.HOUSEHOLDS: "coicop", codes.GOVERNMENT_INDIVIDUAL: "cofog"}
_BUDGET_TRUST = 0.9  # a budget survey is a sample, and may show nothing where there is something


def consumption(
    accounts: RegionalAccounts,
    national: NationalTables,
    account: str,
    vat: Array,
    size: Array,
    local: LocalSupply,
) -> tuple[Array, Array]:
    """One kind of consumption by region and product, and its VAT by region.

    The regions' shares come from a total, such as income or population. For households the budget
    survey varies them by product (§3.1.2.b), and without one the `local` supply does. Figures by
    COICOP or COFOG then correct them (§3.1.2.b and c), and figures by product rank over all of that
    (§3.1.2.e).

    `vat` is the national VAT on this consumption, by product. `size` is each region's value
    added, the key of last resort.
    """
    space, whole = accounts.space, at(national.use, account=account)
    if not (whole.any() or vat.any()):
        return space.zeros("region", "product"), space.zeros("region")
    by_region, name = _regional_shares(accounts, account, size)
    key = full([*by_region.axes, *whole.axes], by_region)
    if account == codes.HOUSEHOLDS and "budget_survey" in accounts.dataset.tables:
        key *= _budget_intensity(accounts, by_region)
    elif account != codes.GOVERNMENT_COLLECTIVE and not accounts.figures(account, "product"):
        key = local.tilted(key, whole)

    by = _PURPOSES.get(account, "")
    purposes = bridge(accounts.dataset, by) if by else None
    if purposes is not None and (figures := accounts.figures(account, by, purposes.axes[by])):
        key = _by_purpose(accounts, figures, purposes, whole + vat, key)
    elif name != account and not accounts.figures(account, "product"):
        accounts.journal.used(account, KEY, f"total {name or codes.VALUE_ADDED}")
    own = _own_government(accounts, whole) if account == codes.GOVERNMENT_COLLECTIVE else None
    return split_with_vat(accounts, account, whole, vat, key, placed=own)


def _regional_shares(
    accounts: RegionalAccounts, account: str, size: Array
) -> tuple[Array, str | None]:
    """Shares by the best total that there is, and its name. The extra-regio has none."""
    variables = _HOUSEHOLD_KEYS if account == codes.HOUSEHOLDS else _PUBLIC_KEYS
    key, name = accounts.first_key((account, *variables), abs(size))
    if account == codes.HOUSEHOLDS and name not in (account, codes.DISPOSABLE_INCOME):
        key = _with_commuters(accounts, key, name, size)
    inhabited = ~accounts.space.in_extra_regio
    return shares(key * inhabited, inhabited, over="region"), name


def _with_commuters(accounts: RegionalAccounts, key: Array, name: str | None, size: Array) -> Array:
    """Without household income, commuting carries what is earned to where the earners live.

    That replaces a key of production, and counts for half beside population.
    """
    space, rows = accounts.space, accounts.dataset.tables.get("commuting")
    if rows is None:
        return key
    workers = by_pair(space, rows)  # from where they live, to where they work
    if not ((at_home(workers) != 0) | space.in_extra_regio).all():
        accounts.journal.warn(
            "commuting lacks the people who work in their own region, so it does not tell where "
            "income goes. Add a row from each region to itself."
        )
        return key
    accounts.journal.used(codes.HOUSEHOLDS, OTHER_SOURCE, "commuting")
    by_people = name == codes.POPULATION
    earned = as_destination(abs(size) if by_people else key)
    taken_home = dot(normalised(workers, over="from_region"), earned, over="to_region")
    income = shares(as_region(taken_home), over="region")
    return (key + income) / 2 if by_people else income


def _budget_intensity(accounts: RegionalAccounts, by_region: Array) -> Array:
    """How much of its budget a region spends on each product, against the national average."""
    survey = accounts.dataset.tables["budget_survey"]
    accounts.journal.used(codes.HOUSEHOLDS, OTHER_SOURCE, "budget_survey")
    spent = accounts.space.pivot(survey, region="region", product="product")
    surveyed, budget = spent.any("product"), normalised(spent, over="product")
    average = dot(shares(by_region * surveyed, over="region"), budget, over="region")
    intensity = ratio(budget, average, otherwise=1)
    return where(surveyed, _BUDGET_TRUST * intensity + 1 - _BUDGET_TRUST, 1.0)


def _by_purpose(
    accounts: RegionalAccounts, figures: Figures, purposes: Array, with_vat: Array, key: Array
) -> Array:
    """The regions' shares by product, from a table by region, heading and product.

    That table is fitted to the regions' figures by heading and to the national bridge.
    """
    account, by = figures.variable, figures.by
    national = normalised(purposes, over=by) * positive_part(with_vat)
    seed = shares(key, over="region") * national
    targets = accounts.targets(figures, national.sum("product"), seed.sum("product"))
    table = accounts.fit(
        f"{account} by {by} and product",
        seed * targets.allowed,
        [Total("the national bridge", national)],
        [targets.total],
        fallback=shares(targets.allowed, over="region") * national,
    )
    accounts.record(targets, table.sum("product"))
    accounts.journal.used(account, OTHER_SOURCE, f"{by}_products")
    return shares(table.sum(by), key, over="region")


def _own_government(accounts: RegionalAccounts, national: Array) -> Array | None:
    """Collective services that only their own region consumes (§3.1.2.d), within the nation's."""
    rows = accounts.dataset.tables.get("regional_government")
    if rows is None:
        return None
    accounts.journal.used(codes.GOVERNMENT_COLLECTIVE, OTHER_SOURCE, "regional_government")
    given = accounts.space.pivot(rows, region="region", product="product")
    own = given * ratio(national, given.sum("region"), otherwise=1).clip(0, 1)
    if (cut := given.sum() - own.sum()) > 1e-6 * given.sum():
        accounts.journal.warn(
            f"regional_government exceeds national {codes.named(codes.GOVERNMENT_COLLECTIVE)} of "
            f"some products, and was cut by {cut:,.1f}."
        )
    return own
