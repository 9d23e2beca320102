"""Classes of users that choose among regions of origin in the same way."""

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.space import BUYERS, Floats, Space
from pipeline.method.ledger import FIRST_MARGIN

BUSINESS, CONSUMER, COLLECTIVE = range(len(BUYERS))
CHOOSING = slice(COLLECTIVE)
"""The buyers who care where their purchases come from."""
INDIFFERENT = np.arange(len(BUYERS)) == COLLECTIVE
"""The others, as a mask."""


def buyer_of(space: Space) -> NDArray[np.intp]:
    """The class of each account. Investment, inventories and exports are bought as firms buy."""
    classes = np.full(len(space.accounts), BUSINESS)
    classes[[space.column(account) for account in codes.CONSUMPTION]] = CONSUMER
    classes[space.column(codes.GOVERNMENT_COLLECTIVE)] = COLLECTIVE
    return classes


def by_buyer(uses: Floats, classes: NDArray[np.intp]) -> Floats:
    """Sum the last axis, of accounts, into classes."""
    return uses @ np.eye(classes.max() + 1)[classes]


def attraction_of(space: Space, attraction: Floats, product: int) -> Floats:
    """One product's attraction by resource, origin, destination and buyer.

    Output and imports travel as the product does, and each margin as that margin does. Collective
    buyers have no preference, so their attraction holds only what is known of the product's routes;
    its margins follow that too.
    """
    rows = [product] * FIRST_MARGIN + np.flatnonzero(space.is_kind(codes.MARGIN)).tolist()
    result = attraction[rows]
    result[FIRST_MARGIN:] *= attraction[product, :, :, COLLECTIVE, None]
    return result
