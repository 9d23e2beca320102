"""Second-order fitting: damped Newton steps on the multipliers, for where sweeps crawl.

The multipliers minimise a convex function whose gradient is the lines' gaps. Damping is in
proportion to each line's allowance, so totals that disagree within the tolerance share the
difference evenly. Where no solution exists, the steps line up along a direction in which the
function falls for ever, and that is the proof.
"""

import numpy as np

from pipeline.fitting.linear import Plan, solve
from pipeline.fitting.problem import Demand, Outcome, Problem, asked, shortfall
from pipeline.fitting.refusal import Parts, proves_conflict
from pipeline.fitting.terms import NOISE, finished

DAMPING = 0.01
LARGEST_GROWTH = 2.0
"""A step is shortened until the logarithm of no cell that matters grows by more than this."""


def newton(
    problem: Problem, demand: Demand, plan: Plan, parts: Parts, multipliers: np.ndarray
) -> Outcome:
    """Iterate from these multipliers for as long as the largest gap halves in every three steps."""
    logs = np.log(problem.seed) + problem.spread(multipliers)
    before, done = np.full(parts.count, np.inf), np.zeros(parts.count, dtype=bool)
    gaps: list[float] = [np.inf] * 3
    while True:
        unbounded, count = np.exp(np.minimum(logs, 600)), len(gaps) - 3
        sizes, wanted = problem.bounded(unbounded), asked(problem, demand, multipliers)
        sums = problem.sums(sizes)
        short, allowance = shortfall(demand, wanted, sums), problem.allowance(sums)
        worst = parts.lines.largest(np.abs(short) / allowance)
        done |= finished(worst, before)
        gaps.append(worst.max(where=~done, initial=0))
        if done.all() or not gaps[-1] < gaps[-4] / 2:
            return Outcome(sizes, wanted, count, settled=bool(done.all()))
        before = worst

        weight = sizes
        if problem.most is not None:  # A cell beyond its bound answers only to a long step.
            gap, beyond = (worst * problem.tolerance)[parts.cells.index], np.log(unbounded / sizes)
            weight = np.where(sizes == unbounded, sizes, sizes * gap / (gap + np.abs(beyond)))
            sums = problem.sums(weight)
        damping = np.maximum(DAMPING * worst * problem.tolerance, NOISE)[parts.lines.index]
        diagonal = (sums + problem.give * wanted).sum(axis=0)
        diagonal += damping * allowance / problem.tolerance
        step = solve(plan, weight, diagonal, short * ~done[parts.lines.index])
        change = problem.spread(step)
        conflict = proves_conflict(problem, parts, step, change, allowance)
        if conflict is not None:
            return Outcome(sizes, wanted, count + 1, conflict)
        growth = change * (weight > NOISE * parts.cap)
        length = LARGEST_GROWTH / parts.cells.largest(growth, LARGEST_GROWTH)
        multipliers = multipliers + length[parts.lines.index] * step
        logs += length[parts.cells.index] * change
