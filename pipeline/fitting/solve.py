"""The fit from end to end: check, refuse, sweep, take Newton steps, and judge the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.fitting import refusal
from pipeline.fitting.interior import interior_point
from pipeline.fitting.linear import plan_for
from pipeline.fitting.messages import Wording, cells_named, line_name
from pipeline.fitting.newton import newton
from pipeline.fitting.problem import (
    Demand,
    Outcome,
    Problem,
    asked,
    demand_of,
    restate,
    shortfall,
    without_forced_zeros,
)
from pipeline.fitting.sweeps import steer, sweep_while_quick
from pipeline.fitting.terms import AIM, DUST, TOLERANCE, Fit, Labels, Status, Total, share_moved


def fit(
    seed: np.ndarray,
    totals: Sequence[Total],
    *,
    fixed: np.ndarray | None = None,
    upper: np.ndarray | float | None = None,
    labels: Labels = None,
    tolerance: float = TOLERANCE,
    sweeps: int | None = None,
) -> Fit:
    """The array nearest to `seed`, in relative entropy, that meets the totals.

    Cells keep their signs and zeros stay zero (GRAS). Cells marked `fixed` keep their value, and
    no other exceeds `upper`. `labels` name the positions of each axis in messages. The inputs are
    left as they are. A problem without a solution gives a status, not an exception.

    With `sweeps`, the totals are only applied in turn, at most so many times. That steers a seed
    towards totals that may conflict: the last total is applied last, and no cell is lost.

    >>> totals = [Total("rows", (0,), np.array([3, 1])), Total("columns", (1,), np.array([2, 2]))]
    >>> fit(np.ones((2, 2)), totals).require().tolist()
    [[1.5, 1.5], [0.5, 0.5]]
    """
    seed = np.asarray(seed, dtype=float)
    if fixed is not None:
        fixed = np.broadcast_to(np.asarray(fixed, dtype=bool), seed.shape)
    bounds = None if upper is None else np.broadcast_to(np.asarray(upper, float), seed.shape)
    check_call(seed.shape, totals, tolerance)
    if fault := unusable(seed, totals, fixed, bounds, labels):
        gaps = {total.name: np.full(np.shape(total.target), np.nan) for total in totals}
        return Fit(seed.copy(), "infeasible", 0, np.inf, gaps, 0.0, fault)
    if not totals:
        free = [Total("", (), np.array(np.nan))]
        return replace(fit(seed, free, fixed=fixed, upper=upper), gaps={})
    with np.errstate(all="ignore"):
        problem = restate(seed, totals, fixed, bounds, tolerance)
        return solved(seed, fixed, Wording(problem, totals, labels), sweeps)


def check_call(shape: tuple[int, ...], totals: Sequence[Total], tolerance: float) -> None:
    """Raise `ValueError` for arguments that do not describe a fit: a slip in the calling code."""
    if not tolerance > 0:
        raise ValueError(f"the tolerance must be positive, not {tolerance}")
    if len({total.name for total in totals}) < len(totals):
        raise ValueError("each total needs a name of its own")
    for total in totals:
        if list(total.axes) != [axis for axis in range(len(shape)) if axis in total.axes]:
            raise ValueError(f"{total.name}: {total.axes} are not ascending axes of the seed")
        kept = tuple(shape[axis] for axis in total.axes)
        given = np.shape(total.target if total.lines is None else total.lines)
        if given != kept:
            raise ValueError(f"{total.name}: its axes have the shape {kept}, not {given}")
        if total.lines is not None and np.max(total.lines, initial=-1) >= np.size(total.target):
            raise ValueError(f"{total.name}: a group has no target")
        if not (np.asarray(total.reliability) >= 0).all():
            raise ValueError(f"{total.name}: a reliability must be zero or more")


def unusable(
    seed: np.ndarray,
    totals: Sequence[Total],
    fixed: np.ndarray | None,
    upper: np.ndarray | None,
    labels: Labels,
) -> str:
    """Name any cells, bounds or targets that no fit can start from."""
    if not np.isfinite(seed).all():
        return f"the seed is not a finite number at {cells_named(~np.isfinite(seed), labels)}"
    for total in totals:
        if np.isinf(total.target).any():
            line = int(np.isinf(total.target).argmax())
            return f"{total.name} {line_name(total, line, labels)} has an infinite target"
    if upper is not None and not (upper >= 0).all():
        dust = DUST * np.abs(upper[np.isfinite(upper)]).sum()
        broken = ~(upper > -np.inf) | ((upper < -dust) & (seed >= 0))
        if (broken := broken if fixed is None else broken & ~fixed).any():
            return (
                f"no value of the seed's sign is within the bound at {cells_named(broken, labels)}"
            )
    return ""


def solved(seed: np.ndarray, fixed: np.ndarray | None, words: Wording, sweeps: int | None) -> Fit:
    """Solve the problem that `words` describes. Only the final sums decide if it converged."""
    problem, fault = words.problem, ""
    if sweeps is None:
        problem, sums = without_forced_zeros(problem)
        fault = _plain_fault(problem, sums, words)
    else:
        sums = problem.sums(problem.seed)
    demand = demand_of(problem, sums)
    outcome = Outcome(problem.bounded(problem.seed), demand.parts, 0)
    if problem.most is not None:
        sums = problem.sums(outcome.sizes)
    if not fault and _misfit(problem, demand, outcome, sums).max() > 1:
        outcome, sums = _iterate(problem, demand, sweeps)
        if outcome.conflict is not None:
            fault = words.conflict(outcome.conflict)

    achieved = sums[0] - sums[1] + problem.held[0] - problem.held[1]
    gaps = achieved - problem.stated
    hard = np.where(problem.hard, np.abs(gaps) / problem.allowance(sums), 0)
    relative = np.where(problem.hard, hard, _misfit(problem, demand, outcome, sums))
    met = outcome.settled and relative.max() <= 1
    status: Status = "infeasible" if fault else "converged" if met else "stopped"
    if status == "stopped":
        fault = words.unmet(np.nan_to_num(relative, nan=np.inf), achieved, outcome.iterations)
    values = np.zeros(seed.shape) if fixed is None else np.where(fixed, seed, 0).copy(order="C")
    values.reshape(-1)[problem.position] = problem.sign * outcome.sizes
    by_name = {}
    for total, margin in zip(words.totals, problem.margins, strict=True):
        own = achieved[margin.span][:-1].reshape(np.shape(total.target))
        by_name[total.name] = np.asarray(own - total.target)
    moved = share_moved(seed, values, np.abs(seed).sum(), np.abs(values).sum())
    gap = float(hard.max()) * problem.tolerance
    return Fit(values, status, outcome.iterations, gap, by_name, moved, fault)


def _plain_fault(problem: Problem, sums: np.ndarray, words: Wording) -> str:
    """The faults that show without iterating."""
    low, high = refusal.reach(problem, sums)
    if (lines := refusal.lines_out_of_reach(problem, low, high)).any():
        return words.out_of_reach(lines, low, high)
    apart = refusal.totals_that_disagree(problem, sums)
    return "" if apart is None else words.disagreement(apart)


def _iterate(problem: Problem, demand: Demand, sweeps: int | None) -> tuple[Outcome, np.ndarray]:
    """Sweep, and go on with Newton's method if need be. Also gives the final sums."""
    sizes, multipliers, count = (
        sweep_while_quick(problem, demand) if sweeps is None else steer(problem, demand, sweeps)
    )
    outcome = Outcome(problem.bounded(sizes), asked(problem, demand, multipliers), count)
    sums = problem.sums(outcome.sizes)
    if sweeps is not None or _misfit(problem, demand, outcome, sums).max() <= 2 * AIM:
        return outcome, sums
    plan = plan_for(problem, demand.live)
    parts = refusal.parts_of(problem, demand, plan)
    swept, outcome = outcome, newton(problem, demand, plan, parts, multipliers)
    if outcome.conflict is None and not outcome.settled:
        count += outcome.iterations
        outcome = interior_point(problem, demand, plan, parts, swept)
    return replace(outcome, iterations=count + outcome.iterations), problem.sums(outcome.sizes)


def _misfit(problem: Problem, demand: Demand, outcome: Outcome, sums: np.ndarray) -> np.ndarray:
    """How far each live line is from what it asks for, in allowances."""
    return np.abs(shortfall(demand, outcome.parts, sums)) / problem.allowance(sums)
