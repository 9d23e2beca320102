"""From draws to the 90% intervals of a release."""

from statistics import NormalDist

import numpy as np

from pipeline.accounts.labelled import Array, plain

QUANTILES = {"low": 0.05, "median": 0.5, "high": 0.95}
NORMAL_REACH = NormalDist().inv_cdf(QUANTILES["high"])
"""How many standard deviations an interval reaches either way, for a normal error."""


def quantiles(draws: Array) -> dict[str, Array]:
    """The low end, the median and the high end of each cell, over the axis `draw`."""
    axes = [axis for axis in draws.axes if axis.name != "draw"]
    ends = np.quantile(plain(draws, "draw", *axes), list(QUANTILES.values()), axis=0)
    return {name: Array(end.astype(float), axes) for name, end in zip(QUANTILES, ends, strict=True)}
