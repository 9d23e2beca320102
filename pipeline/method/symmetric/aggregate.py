"""The two broad sectors of the paper's table 1."""

from pipeline.accounts import codes, roles
from pipeline.accounts.labelled import Array, axis_of, codes_where, full, put
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables

INDUSTRY, SERVICES, FINAL_USE, EXPORTS = USERS = ("Ind", "Ser", "Final", "Exports")
SECTORS = (INDUSTRY, SERVICES)


def broad_users(space: Space, national: NationalTables) -> Array:
    """By account and user, 1 where the account belongs to that one of `USERS`."""
    is_industry = _is_industry(space, national)
    members = {
        INDUSTRY: codes_where(is_industry),
        SERVICES: codes_where(~is_industry),
        FINAL_USE: [account for account in codes.FINAL_USES if account not in codes.EXPORTS],
        EXPORTS: codes.EXPORTS,
    }
    users = full([space.axes["account"], axis_of("user", USERS)], 0.0)
    for user, accounts in members.items():
        put(users, 1.0, user=user, account=accounts)
    return users


def _is_industry(space: Space, national: NationalTables) -> Array:
    """The paper's industry is all that comes before trade in NACE, farming included (note 3).

    Where the codes do not sort like that, it is the industries that make mostly goods.
    """
    goods = (national.output * space.of_kind(codes.GOOD)).sum("product")
    if traders := codes_where(roles.traders(space, national)):
        before = space.among(
            "industry", *(code for code in space.industries if code < min(traders))
        )
        if (goods * before).sum() > 0.8 * goods.sum():
            return before
    return 2 * goods > national.output.sum("product")
