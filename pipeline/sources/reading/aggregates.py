"""Recognise a line of a table that is the sum of other lines."""

from collections.abc import Sequence

import numpy as np

from pipeline.accounts.space import Floats

_ROUNDING = 1e-3  # of the aggregate's own size


def parts_of(target: Floats, lines: Floats, codes: Sequence[str]) -> str | None:
    """Name the neighbouring `lines` that add up to `target` in every cell, if any do.

    It takes two parts and two cells to tell a sum from a coincidence.

    >>> parts_of(np.array([3, 7]), np.array([[9, 9], [1, 3], [0, 0], [2, 4]]), "abcd")
    'b and d'
    """
    filled = np.flatnonzero(lines.any(axis=1))
    if np.count_nonzero(target) < 2:
        return None
    sums = np.vstack([np.zeros_like(target), lines[filled].cumsum(axis=0)])
    allowed = _ROUNDING * np.abs(target).sum()
    totals = sums.sum(axis=1)
    near = np.abs(totals - totals[:, None] - target.sum()) <= allowed  # by start and end of the run
    runs = [
        (np.abs(sums[end] - sums[start] - target).sum(), start, end)
        for start, end in np.argwhere(np.triu(near, k=2))[:1000]
    ]
    gap, start, end = min(runs, default=(np.inf, 0, 0))
    if gap > allowed:
        return None
    return f"{codes[filled[start]]} {'and' if end - start == 2 else 'to'} {codes[filled[end - 1]]}"
