"""Estimate the unknown terms of sums whose values are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.accounts.errors import ComputationError
from pipeline.fitting import Total, fit

KNOWN, ABSENT, WITHHELD = 0, 1, 2  # the states of a cell
ABSENT_WEIGHT = 1e-6  # a cell left out without a flag takes only what withheld cells cannot
_TRUST = 1e7  # of a sum. Rounded sums contradict one another a little, so none can be exact


@dataclass(frozen=True)
class Sum:
    """The cells at `positions` add up to `value`: a published total, or else an identity."""

    positions: np.ndarray
    value: float
    published: bool = True


def fill(
    values: np.ndarray,
    states: np.ndarray,
    signs: np.ndarray,
    sizes: np.ndarray,
    sums: Sequence[Sum],
    most_rounding: float,
) -> np.ndarray:
    """Add to each cell that is not known what the sums leave for it. No known cell changes.

    `signs` is 1, -1, or 0 for either, and `sizes` is how large such a cell tends to be. What the
    sums determine is exact; the rest is nearest to `sizes` in relative entropy.
    """
    values, unknown = values.copy(), states != KNOWN
    in_total = np.zeros(values.size, dtype=bool)
    for line in sums:
        in_total[line.positions] |= line.published

    def left(line: Sum) -> tuple[np.ndarray, float]:
        return line.positions[unknown[line.positions]], line.value - values[line.positions].sum()

    rounding = _rounding([left(line) for line in sums], most_rounding)
    for line in sums:  # a sum that is already met leaves nothing for the cells that are left out
        cells, rest = left(line)
        if abs(rest) <= most_rounding and not line.published:
            unknown[cells[~in_total[cells] & (states[cells] != WITHHELD)]] = False
        elif abs(rest) <= rounding and _cannot_cancel(signs[cells], states[cells]):
            unknown[cells] = False
    count = 0
    while count != unknown.sum():
        count = unknown.sum()
        for line in sums:
            cells, rest = left(line)
            if len(cells) == 1:
                values[cells] += rest if rest * signs[cells[0]] >= 0 else 0
                unknown[cells] = False
    if unknown.any():
        sizes = sizes * np.where(states == WITHHELD, 1, ABSENT_WEIGHT)
        lines = [line for line in map(left, sums) if len(line[0])]
        values[unknown] += _nearest(np.flatnonzero(unknown), signs, sizes, lines)
    return values


def _rounding(lines: list[tuple[np.ndarray, float]], most: float) -> float:
    """How far a sum may be off by rounding alone, as the sums themselves show."""
    small = [abs(rest) for _, rest in lines if abs(rest) <= most]
    whole = [abs(rest) for cells, rest in lines if not len(cells)]
    return min(max(1e-6 * most, 20 * float(np.median(small or [0])), *whole), most)


def _cannot_cancel(signs: np.ndarray, states: np.ndarray) -> bool:
    """Whether cells that add up to nothing are taken to be nothing each."""
    if (states == WITHHELD).any():
        return len(signs) > 1 and abs(signs.sum()) == len(signs)
    return not {-1, 1} <= set(signs)


def _nearest(
    cells: np.ndarray, signs: np.ndarray, sizes: np.ndarray, lines: list[tuple[np.ndarray, float]]
) -> np.ndarray:
    """Fit each cell as a positive and a negative part. Lines that share no cell form a total."""
    seed = sizes[cells] * np.array([signs[cells] >= 0, -1.0 * (signs[cells] <= 0)])
    layers: list[tuple[np.ndarray, list[float]]] = []
    for members, rest in lines:
        at = np.searchsorted(cells, members)
        layer = next((layer for layer in layers if (layer[0][at] < 0).all()), None)
        if layer is None:
            layers.append(layer := (np.full(len(cells), -1), []))
        layer[0][at] = len(layer[1])
        layer[1].append(rest)
    totals = [
        Total(f"sums {k}", (1,), np.array(targets), line_of, _TRUST)
        for k, (line_of, targets) in enumerate(layers)
    ]
    found = fit(seed, totals, tolerance=1e-8).values.sum(axis=0)  # the caller checks the identities
    if not np.isfinite(found).all():
        raise ComputationError("the unpublished national cells could not be estimated")
    return found
