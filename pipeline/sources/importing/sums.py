"""Find the lines of a published table that are sums of others, from the figures alone."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pipeline.accounts.space import Floats

_ROUNDING = 1e-3  # of a sum, over many cells
_SINGLE_ROUNDING = 2e-5  # of a sum of one or two cells, which could be chance
_MOST_ROUNDING = 0.02  # of a sum of small whole numbers
_MOST_SCATTERED = 300  # lines, among which parts are looked for anywhere


def find_sums(
    table: pd.DataFrame, *, scattered: bool = False, fewest: int = 2
) -> dict[Hashable, list[Hashable]]:
    """Each row that is a sum, with its parts: at least `fewest` rows that are no sums.

    The parts stand just above or just below their sum, or anywhere if they may be `scattered`.
    Unknown cells are NaN. Of two equal rows, the upper one is the sum.

    >>> rows = {"all": [9, 12], "a+b": [4, 6], "a": [1, 2], "b": [3, 4], "c": [5, 6]}
    >>> find_sums(pd.DataFrame(rows).T)
    {'a+b': ['a', 'b'], 'all': ['a', 'b', 'c']}
    """
    cells = table.to_numpy(float)
    sizes = np.nansum(np.abs(cells), axis=1)
    whole = bool(np.all(np.nan_to_num(cells) % 1 == 0))
    leaves, sums = np.flatnonzero(sizes).tolist(), {}
    for line in sorted(leaves, key=lambda line: sizes[line]):
        at = leaves.index(line)
        parts = _run(cells, line, leaves[at + 1 :], whole, fewest)
        parts = parts or _run(cells, line, leaves[:at][::-1], whole, 2)[::-1]
        if not parts and scattered and len(leaves) <= _MOST_SCATTERED:
            parts = _anywhere(cells, line, [k for k in leaves if sizes[k] < sizes[line]], whole)
        if parts:
            sums[table.index[line]] = list(table.index[parts])
            leaves.remove(line)
    return sums


def _misfit(target: Floats, sums: Floats, counts: Floats, whole: bool) -> Floats:
    """For each candidate sum of `counts` rows, its gap over what rounding explains."""
    known = ~np.isnan(sums - target)
    size = np.where(known, np.abs(target), 0).sum(axis=1)
    telling = (known & (target != 0)).sum(axis=1)
    allowed = np.where(telling > 2, _ROUNDING, _SINGLE_ROUNDING) * size
    steps = (0.5 if whole else 0.05) * np.sqrt(counts) * telling
    allowed = np.maximum(
        allowed, np.minimum(steps, np.where(telling > 2, _MOST_ROUNDING, _ROUNDING) * size)
    )
    gaps = np.nansum(np.abs(sums - target), axis=1)
    enough = telling >= min(2, np.count_nonzero(np.nan_to_num(target)) if len(target) < 3 else 2)
    return np.where(enough & (size > 0), gaps / np.maximum(allowed, 1e-300), np.inf)


def _run(cells: Floats, line: int, others: list[int], whole: bool, fewest: int) -> list[int]:
    """The first of `others`, as many as add up to the line."""
    if len(others) < fewest:
        return []
    counts = np.arange(1.0, len(others) + 1)
    misfit = _misfit(cells[line], cells[others].cumsum(axis=0), counts, whole)
    if np.count_nonzero(~np.isnan(cells[line])) < 3:  # two equal figures may well be chance
        fewest = 2
    misfit[: fewest - 1] = np.inf
    return others[: int(misfit.argmin()) + 1] if misfit.min() <= 1 else []


def _anywhere(cells: Floats, line: int, others: list[int], whole: bool) -> list[int]:
    from scipy.optimize import nnls

    usable = ~np.isnan(cells[line]) & (cells[line] != 0)
    if len(others) < 2 or usable.sum() < 3:
        return []
    complete = usable & ~np.isnan(cells[others]).any(axis=0)
    usable = complete if complete.sum() >= len(others) else usable
    scale = np.sqrt(np.abs(cells[line, usable]))
    try:
        weights, _ = nnls(
            (np.nan_to_num(cells[others])[:, usable] / scale).T, cells[line, usable] / scale
        )
    except RuntimeError:
        return []
    parts = [k for k, weight in zip(others, weights, strict=True) if weight > 0.5]
    found = cells[parts].sum(axis=0, keepdims=True)
    fits = len(parts) > 1 and _misfit(cells[line], found, np.array([len(parts)]), whole)[0] <= 1
    return parts if fits else []
