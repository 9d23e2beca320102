"""A short cut for batches of matrices without negative cells: scale two vectors, not the cells.

Nothing here judges a result. What the short cut leaves unmet goes to the general fit.
"""

import numpy as np

from pipeline.fitting.terms import AIM, NOISE, TINY

CACHED_CELLS = 250_000
"""Matrices are taken in batches of about this many cells, which stay in the processor's cache."""
ROUND = 4
"""The number of sweeps between two looks at the gaps."""
USUAL_STEPS = 4
"""The number of steps that Newton's method usually takes."""
STALLED_STEPS = 8
"""Newton's method gives up on a matrix whose gaps do not shrink by a tenth in so many steps."""


def scaled(
    seed: np.ndarray, rows: np.ndarray, columns: np.ndarray, tolerance: float
) -> tuple[np.ndarray, int]:
    """Scale each `seed[b]` towards `rows[b]` and `columns[b]`. Also gives the most iterations."""
    values, most = np.empty_like(seed), 0
    matrices, out = seed, values
    if seed.shape[1] > seed.shape[2]:  # Newton's system is as large as the first side.
        matrices, out, rows, columns = seed.mT, values.mT, columns, rows
    size = max(1, CACHED_CELLS // seed[0].size)
    for start in range(0, len(seed), size):
        batch = slice(start, start + size)
        left, right, count = _factors(matrices[batch], rows[batch], columns[batch], tolerance)
        np.multiply(matrices[batch], right, out=out[batch])
        out[batch] *= left.mT
        most = max(most, count)
    return values, most


def _factors(
    seed: np.ndarray, rows: np.ndarray, columns: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray, int]:
    """The factors of the rows and of the columns. All vectors are held as (batch, 1, length)."""
    rows, columns = np.fmax(rows, 0)[:, None], np.fmax(columns, 0)[:, None]
    across = seed.mT
    reached = columns @ across
    rows = rows * (reached > 0)
    left = rows / (reached + TINY)
    gathered = left @ seed
    columns = columns * (gathered > 0)
    # The two sides share any difference between their sums, or the factors would drift for ever.
    total = rows.sum(axis=2, keepdims=True) + TINY
    ratio = np.sqrt((columns.sum(axis=2, keepdims=True) + TINY) / total)
    rows, columns = rows * ratio, columns / ratio
    scale = rows + total * (NOISE / tolerance)

    aim, patience = AIM * tolerance, _sweeps_worth_newton(*seed.shape)
    rounds = patience / ROUND
    count, before, right = 1, np.inf, columns / (gathered + TINY)
    left = rows / (right @ across + TINY)
    while True:
        for sweep in range(ROUND):
            if sweep:
                left = rows / reached
            right = columns / (left @ seed + TINY)
            reached = right @ across + TINY
        count += ROUND
        gaps = np.abs(left * reached - rows) / scale
        gap = float(np.fmax.reduce(gaps, axis=None))
        if not gap > aim:
            return left, right, count
        # Sweeps worth one Newton step come first: far from the answer, they save several.
        if count >= patience / USUAL_STEPS and gap * min(gap / before, 1) ** rounds > aim:
            break
        before, left = gap, rows / reached
    count += _newton(seed, rows, columns, scale, left, aim)
    return left, columns / (left @ seed + TINY), count


def _sweeps_worth_newton(batch: int, short: int, long: int) -> float:
    """How many sweeps cost as much as a usual run of Newton steps, by rough nanoseconds."""
    step = 100_000 + batch * short * (2 * long + 0.03 * short * (long + short))
    return USUAL_STEPS * step / (8_000 + batch * (0.5 * short * long + 100))


def _newton(
    seed: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    scale: np.ndarray,
    factors: np.ndarray,
    aim: float,
) -> int:
    """Improve the row `factors` in place by damped Newton steps, the columns always being met."""
    active, left = np.arange(len(seed)), factors
    caution = np.full((len(seed), 1, 1), 0.01)
    best, since = np.full(len(seed), np.inf), np.zeros(len(seed))
    diagonal, count = np.arange(seed.shape[1]), 0
    while True:
        gathered = left @ seed + TINY
        reached = left * ((columns / gathered) @ seed.mT)
        short = rows - reached
        gap = (np.abs(short) / scale).max(axis=(1, 2))
        factors[active] = left
        since = np.where(gap < 0.9 * best, 0, since + 1)
        best = np.where(since, best, gap)
        going = (gap > aim) & (gap < np.inf) & (since < STALLED_STEPS)
        if not going.any():
            return count
        if not going.all():
            state = (active, seed, rows, columns, scale, left, caution, best, since)
            active, seed, rows, columns, scale, left, caution, best, since = (
                each[going] for each in state
            )
            continue
        count += 1
        unit = scale**-0.5
        shares = seed * (np.sqrt(columns) / gathered)
        shares *= (left * unit).mT
        system = shares @ shares.mT
        ridge = np.maximum(caution * gap[:, None, None], 1e-13)
        system[:, diagonal, diagonal] -= (reached / scale + ridge)[:, 0]
        step = -unit * np.linalg.solve(system, (short * unit).mT).mT
        left, length = _search(seed, rows, columns, left, gathered, step, short)
        caution = np.clip(np.where(length == 1, caution / 4, caution / length), 1e-8, 1e3)
        left = rows / ((columns / (left @ seed + TINY)) @ seed.mT + TINY)


def _search(
    seed: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    left: np.ndarray,
    gathered: np.ndarray,
    step: np.ndarray,
    short: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Shorten each matrix's step until it gains a fair share of what its slope promises."""
    slope, paid = short @ step.mT, rows @ step.mT
    noise = NOISE * rows.sum(axis=2, keepdims=True)
    length = np.minimum(1, 30 / np.abs(step).max(axis=2, keepdims=True))
    for _ in range(10):
        trial = left * np.exp(length * step)
        gain = length * paid - columns @ np.log((trial @ seed + TINY) / gathered).mT
        too_long = gain < 0.2 * length * slope - noise
        if not too_long.any():
            break
        length[too_long] /= 3
    return trial, length
