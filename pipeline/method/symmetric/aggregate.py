"""The two broad sectors of the paper's table 1."""

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts import codes, roles
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables

INDUSTRY, SERVICES, FINAL_USE, EXPORTS = USERS = ("Ind", "Ser", "Final", "Exports")
SECTORS = (INDUSTRY, SERVICES)


def broad_users(space: Space, national: NationalTables) -> NDArray[np.intp]:
    """The position in `USERS` of each account.

    The paper's industry is all that comes before trade in NACE, farming and construction included.
    Where the codes do not sort like that, it is the industries that make mostly goods.
    """
    output, labels = national.output.data, np.array(space.industries)
    goods = output[space.is_kind(codes.GOOD)].sum(0)
    industry, trade = 2 * goods > output.sum(0), roles.traders(space, national)
    if trade.any() and goods[(before := labels < min(labels[trade]))].sum() > 0.8 * goods.sum():
        industry = before
    final = [EXPORTS if account in codes.EXPORTS else FINAL_USE for account in codes.FINAL_USES]
    return np.array([USERS.index(name) for name in (*np.where(industry, *SECTORS), *final)])
