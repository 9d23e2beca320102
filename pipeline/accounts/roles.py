"""Masks of the industries that the method treats apart.

Where the dataset gives no industry a role, the national tables tell which ones have it.
"""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, at, dot, positive_part, ratio, shares
from pipeline.accounts.space import Mask, Space
from pipeline.accounts.tables import NationalTables


def given(space: Space, *roles: str) -> Mask:
    return np.array([role in roles for role in space.roles], dtype=bool)


def with_role(space: Space, *roles: str) -> Array:
    return Array(given(space, *roles), [space.axes["industry"]])


def makers_of(national: NationalTables, products: Array) -> Array:
    """The industries whose output is mostly of these products."""
    return dot(shares(national.output, over="product"), products, over="product") > 0.5


def traders(space: Space, national: NationalTables) -> Array:
    """The trade industries; by default those whose output is mostly margins."""
    if with_role(space, codes.TRADE).any():
        return with_role(space, codes.TRADE, codes.RETAIL)
    margins = space.relabel(national.output, product="margin").sum("margin")
    mostly_margins = 2 * margins > positive_part(national.output.sum("product"))
    return mostly_margins | with_role(space, codes.RETAIL)


def retailers(space: Space, national: NationalTables) -> Array:
    """The retail industries; by default traders whose margins are mostly paid by households."""
    if (named := with_role(space, codes.RETAIL)).any():
        return named
    paid = national.margins.sum("product")
    households_share = ratio(at(paid, account=codes.HOUSEHOLDS), paid.sum("account"))
    made = space.relabel(national.output, product="margin")
    for_households = dot(households_share, made, over="margin")
    return traders(space, national) & (2 * for_households > made.sum("margin"))


def retail_margins(space: Space, output: Array) -> Array:
    """A mask of the margins that are mostly made by industries with the role `retail`."""
    return margins_of(space, output, with_role(space, codes.RETAIL))


def margins_of(space: Space, output: Array, industries: Array) -> Array:
    """A mask of the margins that these industries make most of."""
    made = space.relabel(output, product="margin")
    return 2 * (made * industries).sum("industry") > made.sum("industry")


def public_administration(space: Space, national: NationalTables) -> Array:
    """Public administration; by default the industry that makes most collective services."""
    if (named := with_role(space, codes.PUBLIC_ADMINISTRATION)).any():
        return named
    collective = at(national.use, account=codes.GOVERNMENT_COLLECTIVE)
    collective_share = ratio(collective, national.output.sum("industry"))
    supplied = dot(collective_share, national.output, over="product")
    return (supplied == supplied.max()) & (supplied > 0)
