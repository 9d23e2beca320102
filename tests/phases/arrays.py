"""Small labelled arrays for hand-worked cases."""

import numpy as np

from pipeline.accounts.labelled import Array, axis_of

REGIONS = "ABCDEFGHIJKL"


def labelled(values, *axes):
    """Values by region or by pair of regions, for the one product p."""
    values = np.asarray(values)
    regions = [axis_of(axis, REGIONS[: len(values)]) for axis in axes]
    return Array(values[None], [axis_of("product", "p"), *regions])
