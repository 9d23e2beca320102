"""From trade in services by EBOPS heading to trade by product (§3.1.2.i, §3.3.2.a)."""

import numpy as np

from pipeline.accounts.journal import OTHER_SOURCE, REGIONAL_ACCOUNTS
from pipeline.accounts.labelled import Array, dot, normalised, shares
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.suppressed import by_key
from pipeline.method.regional.bridges import bridge
from pipeline.method.regional.surveys import completed_by_key


def observed_by_ebops(accounts: RegionalAccounts, variable: str, expected: Array) -> Array:
    """The dataset's `service_trade` by region, product and account; zero if none is `expected`."""
    space, keys = accounts.space, bridge(accounts.dataset, "ebops", variable)
    rows = accounts.dataset.tables.get("service_trade")
    if rows is None or keys is None or not expected.any():
        return space.zeros("region", "product", "account")
    rows = rows[rows["variable"] == variable]
    headings = space.with_axis(keys.axes["ebops"])
    by_heading = headings.pivot(rows, region="region", account="account", ebops="ebops")
    table = dot(by_heading, normalised(keys, over="product"), over="ebops")
    if len(rows):
        accounts.journal.used(variable, OTHER_SOURCE, "service_trade")
    if not np.isclose(table.sum(), rows["value"].sum()):
        accounts.journal.warn(
            f"{rows['value'].sum() - table.sum():,.1f} of {variable} in service_trade has no key "
            "to products and is left out. Add its headings to ebops_products."
        )
    return table


def shaped_by_ebops(accounts: RegionalAccounts, variable: str, key: Array) -> Array:
    """A key by region, product and industry, with the shares of any regional figures by EBOPS."""
    keys = bridge(accounts.dataset, "ebops", variable)
    if keys is None or not (figures := accounts.figures(variable, "ebops", keys.axes["ebops"])):
        return key
    accounts.journal.used(variable, REGIONAL_ACCOUNTS, f"{variable} by ebops")
    structure, size = normalised(keys, over="product"), key.sum("industry")
    expected = dot(size, normalised(structure, over="ebops"), over="product")
    members = figures.members
    within_group = shares(figures.regions.spread(expected) * members, members, over="ebops")
    by_heading = figures.regions.sum(within_group * by_key(figures, expected))
    observed = dot(by_heading, structure, over="ebops")
    return completed_by_key(observed, size.sum("region"), size) * shares(key, over="industry")
