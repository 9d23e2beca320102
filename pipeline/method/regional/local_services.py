"""Not in the paper: within a group of industries, local services are made where they are used.

A figure for a group says nothing of its members. Spread evenly over them, a capital's head offices
would give it imputed rent to sell to the rest of the country.
"""

from functools import reduce

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.families import IMPUTED_RENT
from pipeline.accounts.journal import KEY
from pipeline.accounts.labelled import Array, full, minimum, positive_part, shares, where
from pipeline.accounts.tables import NationalTables
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts

_BY_INCOME, _BY_HEAD = ("47", "L", "95-98"), ("P", "Q")
_INCOME_KEYS = (codes.HOUSEHOLDS, codes.DISPOSABLE_INCOME, codes.POPULATION)
_HEAD_KEYS = (codes.POPULATION, codes.HOUSEHOLDS, codes.DISPOSABLE_INCOME)
_TRUST, _TRUST_FOR_RENT = 3.0, 100.0  # in use, against the group's own shares
_BY_INDUSTRY = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT, codes.KEY)


def placed_by_use(
    accounts: RegionalAccounts, national: NationalTables, variable: str, amounts: Array
) -> list[Total]:
    """A soft total for the split of `amounts` by a variable's figures, or by `TOTAL` for totals.

    It holds the industries that make mostly local services, unless another variable has them in
    a smaller group, or some figures have them alone.
    """
    dataset = accounts.dataset
    by_income, name = accounts.first_key(_INCOME_KEYS, accounts.space.zeros("region"))
    if not dataset.settings.trade.knows_products or name is None:
        return []
    if variable not in (TOTAL, *_BY_INDUSTRY) or accounts.figures(codes.OUTPUT, "product"):
        return []
    smallest = reduce(minimum, (_group_sizes(accounts, v) for v in (TOTAL, *_BY_INDUSTRY)))

    def makes_mostly(*groups: str) -> Array:
        return roles.makers_of(national, dataset.products_within(*groups))

    by_head = makes_mostly(*_BY_HEAD)
    placed = (makes_mostly(*_BY_INCOME) | by_head) & (amounts > 0)
    placed &= (_group_sizes(accounts, variable) == smallest) & (smallest > 1)
    if not placed.any():
        return []
    accounts.journal.used(codes.VALUE_ADDED, KEY, "use, for local services within a group")
    inhabited = ~accounts.space.in_extra_regio
    use = where(by_head, accounts.first_key(_HEAD_KEYS, by_income)[0], by_income) * inhabited
    target = shares(use, over="region") * positive_part(amounts)
    trust = where(makes_mostly(*IMPUTED_RENT), _TRUST_FOR_RENT, _TRUST)
    return [Total("local services", where(placed & (target > 0), target, np.nan), trust)]


def _group_sizes(accounts: RegionalAccounts, variable: str) -> Array:
    """For each industry, how many are known only together with it, itself included."""
    industry = accounts.space.axes["industry"]
    if variable == TOTAL:
        return full([industry], float(len(industry)))
    if (figures := accounts.figures(variable, "industry")) is None:
        return full([industry], np.inf)
    pools = figures.code_pools
    return where(figures.covered, pools.spread(pools.sum(full([industry], 1.0))), np.inf)
