"""Industries that the method treats apart. Where no role is given, the national tables tell."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask, Space
from pipeline.accounts.tables import NationalTables


def given(space: Space, *roles: str) -> Mask:
    return np.array([role in roles for role in space.roles], dtype=bool)


def traders(space: Space, national: NationalTables) -> Mask:
    """The trade industries; by default those whose output is mostly margins."""
    if given(space, codes.TRADE).any():
        return given(space, codes.TRADE, codes.RETAIL)
    output = national.output.data
    mostly_margins = 2 * output[space.is_kind(codes.MARGIN)].sum(0) > output.sum(0).clip(min=0)
    return mostly_margins | given(space, codes.RETAIL)


def retailers(space: Space, national: NationalTables) -> Mask:
    """The retail industries; by default traders whose margins are mostly paid by households."""
    if (named := given(space, codes.RETAIL)).any():
        return named
    paid = national.margins.data.sum(0)
    by_households = ratio(paid[space.column(codes.HOUSEHOLDS)], paid.sum(0))
    made = national.output.data[space.is_kind(codes.MARGIN)]
    return traders(space, national) & (2 * by_households @ made > made.sum(0))


def retail_margins(space: Space, output: Floats) -> Mask:
    """The margin products that are mostly made by industries with the role `retail`."""
    return margins_of(space, output, given(space, codes.RETAIL))


def margins_of(space: Space, output: Floats, industries: Mask) -> Mask:
    """The margin products that these industries make most of."""
    made = output[space.is_kind(codes.MARGIN)]
    return 2 * made[:, industries].sum(1) > made.sum(1)


def public_administration(space: Space, national: NationalTables) -> Mask:
    """Public administration; by default the industry that makes most collective services."""
    if (named := given(space, codes.PUBLIC_ADMINISTRATION)).any():
        return named
    output = national.output.data
    collective = national.use.data[:, space.column(codes.GOVERNMENT_COLLECTIVE)]
    supplied = ratio(collective, output.sum(1)) @ output
    return (supplied == supplied.max()) & (supplied > 0)
