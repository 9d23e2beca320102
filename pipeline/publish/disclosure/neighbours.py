"""Which codes it makes sense to publish as one."""

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.roles import given
from pipeline.publish.disclosure.sizes import INDUSTRY, PRODUCT

# Codes this many places apart in their list, or fewer, are neighbours.
_NEAR = 3
NEVER = np.inf


def distances(dataset: Dataset, axis: str) -> NDArray:
    """How far apart each two codes of an axis are. The whole part of a distance is its ring.

    Ring 0 has the neighbours in the same family, ring 1 the rest of the family, ring 2 the other
    neighbours and ring 3 all else. A family is a group of the table `groups`, traders being one of
    their own. Public administration comes last, and products of different kinds never. Within a
    ring, codes that begin alike come first, then those nearer in the list.
    """
    space = dataset.space
    labels = space.labels(axis)
    place = np.arange(len(labels))
    apart = abs(place[:, None] - place)
    ring = 2.0 * ~_same_family(dataset, axis) + (apart > _NEAR)
    if axis == INDUSTRY:
        is_public = given(space, codes.PUBLIC_ADMINISTRATION)
        ring[is_public[:, None] != is_public] = 4
    else:
        ring[~_alike(np.array(space.kinds))] = NEVER
    longest = max(map(len, labels))
    shared = sum(_alike(np.array([code[: n + 1] for code in labels])) for n in range(longest))
    return ring + (1 + apart / len(labels) / (2 + shared)) / (2 + shared)


def _alike(values: NDArray) -> NDArray:
    return values[:, None] == values


def _same_family(dataset: Dataset, axis: str) -> NDArray:
    """Codes are of one family if they share the smallest group of several that either is in."""
    space = dataset.space
    count = len(space.axes[axis])
    family = np.full(count, -1)
    if "groups" in dataset.tables:
        table = dataset.tables["groups"]
        groups = [rows["code"] for _, rows in table[table["by"] == axis].groupby("group")]
        for number, members in enumerate(sorted(groups, key=len, reverse=True)):
            found = space.positions(axis, members)
            if len(found) > 1:
                family[found[found >= 0]] = number
    if axis == PRODUCT:
        return _alike(family)
    return _alike(family) & _alike(given(space, codes.TRADE, codes.RETAIL))
