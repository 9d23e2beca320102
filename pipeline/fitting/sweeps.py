"""First-order fitting: scale the cells to each total in turn. This is RAS, and GRAS."""

import math

import numpy as np

from pipeline.fitting.problem import Demand, Margin, Problem
from pipeline.fitting.terms import AIM, TINY

LONGEST_STEP = 200.0
"""The largest change of a multiplier in one sweep, which keeps every product finite."""
PATIENCE = 30
"""Sweeps give way to Newton's method when they would need more than this many to finish."""
FAINTEST = 1e-30
"""Steering leaves a cell at least this share of its seed, both taken relative to their totals."""


def asked(problem: Problem, demand: Demand, multipliers: np.ndarray) -> np.ndarray:
    """The positive and the negative part of what each line asks for, at these multipliers."""
    if not problem.give.any():
        return demand.parts
    yielded = np.clip(problem.give * multipliers, -LONGEST_STEP, LONGEST_STEP)
    return demand.parts * np.exp([-yielded, yielded])


def sweep(problem: Problem, demand: Demand, sizes: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Scale the unbounded `sizes` in place to each total, and return the multipliers' step."""
    steps = []
    for margin in problem.margins:
        step = _step(problem, demand, margin, margin.sums(problem.bounded(sizes)), parts)
        _scale(margin, sizes, step)
        steps.append(step)
    return np.concatenate(steps)


def sweep_while_quick(problem: Problem, demand: Demand) -> tuple[np.ndarray, np.ndarray, int]:
    """Sweep until the lines are met or progress is slow. Gives sizes, multipliers and the count."""
    sizes, multipliers = problem.seed.copy(), np.zeros(problem.stated.size)
    aim, before, count = AIM * problem.tolerance, math.inf, 0
    while True:
        step = sweep(problem, demand, sizes, asked(problem, demand, multipliers))
        multipliers += step
        count += 1
        change = float(np.abs(step).max())
        rate = min(change / before, 1.0)
        if change <= aim or (count >= 3 and change * rate**PATIENCE > aim):
            return sizes, multipliers, count
        before = change


def steer(problem: Problem, demand: Demand, most: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Sweep at most `most` times towards totals that may conflict, losing no cell on the way."""
    sizes, multipliers = problem.seed.copy(), np.zeros(problem.stated.size)
    share = problem.seed / problem.seed.sum()
    faintest = np.maximum(share * (FAINTEST * problem.whole.max()), TINY)
    count, settled = 0, False
    while count < most and not settled:
        count, settled = count + 1, True
        parts = asked(problem, demand, multipliers)
        for margin in problem.margins:
            sums = margin.sums(problem.bounded(sizes))
            step = _step(problem, demand, margin, sums, parts)
            # A line that asks for nothing shrinks as one, so a later total finds its proportions.
            vanishing = np.abs(step) >= LONGEST_STEP
            step[vanishing] *= -math.log(FAINTEST) / (2 * LONGEST_STEP)
            _scale(margin, sizes, step)
            np.clip(sizes, faintest, problem.whole.max() / FAINTEST, out=sizes)
            multipliers[margin.span] += step
            moved = np.abs(np.expm1(step)) - AIM * problem.tolerance
            settled &= bool((moved * sums.sum(axis=0) <= AIM * problem.floor[margin.span]).all())
    return sizes, multipliers, count


def _scale(margin: Margin, sizes: np.ndarray, step: np.ndarray) -> None:
    factor = np.exp(step)
    sizes *= np.concatenate([factor, 1 / factor]).take(margin.slot)


def _step(
    problem: Problem, demand: Demand, margin: Margin, sums: np.ndarray, parts: np.ndarray
) -> np.ndarray:
    """The step that meets each line of one total, or falls short of it: it never overshoots."""
    span = margin.span
    parts, give, signs = parts[:, span], problem.give[span], demand.signs[:, span]
    step = np.log((sums[1] + parts[0] + TINY) / (sums[0] + parts[1] + TINY))
    if give.any():
        step /= np.maximum(signs, give).sum(axis=0) + TINY
    mixed = np.flatnonzero(signs[0] & signs[1])
    if mixed.size:  # GRAS: the factor f solves positive * f - negative / f = target.
        mixed = mixed[problem.hard[span][mixed]]
        positive, negative = np.sqrt(sums[:, mixed] + TINY)
        target = parts[0, mixed] - parts[1, mixed]
        step[mixed] = np.log(negative / positive) + np.arcsinh(target / (2 * positive * negative))
    return np.where(demand.live[span], np.minimum(np.maximum(step, -LONGEST_STEP), LONGEST_STEP), 0)
