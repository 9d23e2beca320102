"""RAS: the fit of matrices to their row and column totals."""

from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np

from pipeline.fitting.matrices import scaled
from pipeline.fitting.messages import Wording
from pipeline.fitting.problem import restate
from pipeline.fitting.solve import fit, solved
from pipeline.fitting.terms import DUST, TOLERANCE, Fit, Labels, Total, noise_floor, share_moved


def ras(
    seed: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    *,
    labels: Labels = None,
    tolerance: float = TOLERANCE,
) -> Fit:
    """Fit each matrix `seed[..., :, :]` to its totals, which are named "rows" and "columns".

    The result is that of `fit`, negative cells included, except that each matrix converges on its
    own scale. Only a matrix that is mere rounding error beside the others is let off its totals.

    >>> ras(np.ones((2, 2)), [3, 1], [2, 2]).require().round(9).tolist()
    [[1.5, 1.5], [0.5, 0.5]]
    """
    seed, rows, columns = (np.asarray(each, dtype=float) for each in (seed, rows, columns))
    *lead, height, width = seed.shape
    if (rows.shape, columns.shape) != ((*lead, height), (*lead, width)) or not tolerance > 0:
        return fit(seed, _totals(rows, columns), labels=labels, tolerance=tolerance)
    with np.errstate(all="ignore"):
        lowest, seed_sum = seed.min(initial=0), float(seed.sum())
        if not seed.size or not np.isfinite(seed_sum) or np.isinf(np.append(rows, columns)).any():
            return fit(seed, _totals(rows, columns), labels=labels, tolerance=tolerance)
        batch = seed.reshape(prod(lead), height, width)
        targets = np.hstack([rows.reshape(-1, height), columns.reshape(-1, width)])
        size = np.fmax(np.abs(targets), 0)
        whole = np.maximum(size[:, :height].sum(axis=1), size[:, height:].sum(axis=1))

        plain = batch if lowest == 0 else batch * (batch.min(axis=(1, 2), keepdims=True) >= 0)
        values, iterations = scaled(plain, targets[:, :height], targets[:, height:], tolerance)
        sums = np.hstack([values @ np.ones(width), np.ones(height) @ values])
        allowance = tolerance * size + noise_floor(size, whole[:, None])
        misfit = (np.abs(sums - targets) / allowance).max(axis=1)
        left = ~(misfit <= 1) if lowest == 0 else ~(misfit <= 1) | (batch < 0).any(axis=(1, 2))
        gap, gaps = float(misfit.max(where=~left, initial=0)) * tolerance, sums - targets

        rest, value_sum = None, float(sums[:, :height].sum())
        if left.any():
            whole[whole <= DUST * whole.max()] = whole.max()
            names = _member_labels(lead, labels, left)
            rest = _in_general(batch[left], targets[left], whole[left], names, tolerance)
            values[left], gaps[left] = rest.values, np.hstack(list(rest.gaps.values()))
            seed_sum, value_sum = np.abs(seed).sum(), np.abs(values).sum()
    by_name = {
        "rows": gaps[:, :height].reshape(rows.shape),
        "columns": gaps[:, height:].reshape(columns.shape),
    }
    values = values.reshape(seed.shape)
    moved = share_moved(seed, values, seed_sum, value_sum)
    if rest is None:
        return Fit(values, "converged", iterations, gap, by_name, moved)
    iterations, gap = iterations + rest.iterations, max(gap, rest.gap)
    return Fit(values, rest.status, iterations, gap, by_name, moved, rest.message)


def _totals(rows: np.ndarray, columns: np.ndarray) -> list[Total]:
    last = rows.ndim - 1
    lead = tuple(range(last))
    return [Total("rows", (*lead, last), rows), Total("columns", (*lead, last + 1), columns)]


def _in_general(
    batch: np.ndarray, targets: np.ndarray, whole: np.ndarray, labels: Labels, tolerance: float
) -> Fit:
    """Fit the matrices that have negative cells, lie on a boundary or have no solution."""
    totals = _totals(*np.hsplit(targets, [batch.shape[1]]))
    problem = restate(batch, totals, None, None, tolerance, whole)
    return solved(batch, None, Wording(problem, totals, labels), None)


def _member_labels(lead: Sequence[int], labels: Labels, chosen: np.ndarray) -> Labels:
    """The labels of the chosen matrices, once the leading axes are merged into one."""
    known = [None] * (len(lead) + 2) if labels is None else list(labels)
    axes = [range(n) if names is None else names for n, names in zip(lead, known, strict=False)]
    members = zip(product(*axes), chosen, strict=True)
    return [[", ".join(map(str, names)) for names, kept in members if kept], *known[-2:]]
