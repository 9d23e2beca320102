"""Proofs that a fit has no solution, from the cheapest to the most general."""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from pipeline.fitting.grouping import Grouping
from pipeline.fitting.linear import Plan
from pipeline.fitting.problem import Demand, Problem

CANCELLING = 100.0
"""No cell is taken to exceed its problem's total this many times, whatever cancels it."""


def reach(problem: Problem, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each line can sum to, by its cells' signs and bounds."""
    most = np.where(sums > 0, np.inf, 0) if problem.most is None else problem.sums(problem.most)
    held = problem.held[0] - problem.held[1]
    least = 0 if problem.least is None else problem.sums(problem.least)[1]
    return held - most[1], held + most[0] - least


def lines_out_of_reach(problem: Problem, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Mark the hard lines that cannot be met, even taken alone."""
    allowance = problem.allowance(np.zeros_like(problem.held))
    return problem.hard & (np.maximum(low - problem.stated, problem.stated - high) > allowance)


def totals_that_disagree(problem: Problem, sums: np.ndarray) -> np.ndarray | None:
    """Mark the lines of two hard totals that cover the same cells, but have different sums."""
    members, filled = int(problem.member.max()) + 1, (sums > 0).any(axis=0)
    target = problem.target * (problem.hard & filled)
    # Cells of both signs may grow as they cancel, and the allowance with them.
    allowance = problem.allowance(np.zeros_like(sums)) * problem.hard
    allowance += problem.tolerance * CANCELLING * problem.whole * (sums > 0).all(axis=0)
    complete = [m.span for m in problem.margins if (problem.hard | ~filled)[m.span].all()]
    found = []
    for span in complete:
        by_member = Grouping(problem.member[span], members)
        found.append((span, by_member.sum(target[span]), by_member.sum(allowance[span])))
    for (first, one, slack), (second, other, more) in combinations(found, 2):
        apart = np.abs(one - other) > slack + more
        if apart.any():
            lines = np.zeros_like(filled)
            lines[first] = lines[second] = True
            return lines & problem.hard & (problem.member == apart.argmax())
    return None


@dataclass(frozen=True)
class Parts:
    """The independent parts of a problem, and a `cap` that no solution lets each cell exceed."""

    count: int
    lines: Grouping
    cells: Grouping
    cap: np.ndarray


def parts_of(problem: Problem, demand: Demand, plan: Plan) -> Parts:
    """Cells in no live line belong to the part of the last line, which is free."""
    capping = problem.hard & (demand.signs[0] != demand.signs[1])
    cap = np.abs(problem.target) + problem.allowance(demand.parts)
    cap = np.where(capping, cap, CANCELLING * problem.whole)
    cap = problem.bounded(reduce(np.minimum, [cap[lines] for lines in plan.lines]))
    count, of_cell = int(plan.part.max()) + 1, plan.part[reduce(np.minimum, plan.lines)]
    return Parts(count, Grouping(plan.part, count), Grouping(of_cell, count), cap)


def proves_conflict(
    problem: Problem, parts: Parts, step: np.ndarray, change: np.ndarray, allowance: np.ndarray
) -> np.ndarray | None:
    """The hard lines' `step` in a part where it proves a conflict, by Farkas's lemma.

    Weigh the hard lines by the step. If their targets then sum to more than any cells within
    bounds can give, no solution exists. `change` is the step spread over the cells.
    """
    if problem.give.any():
        step = step * problem.hard
        change = problem.spread(step)
    wanted = step * problem.target - np.abs(step) * allowance
    best = np.maximum(change, 0) * parts.cap
    if problem.least is not None:
        best += np.minimum(change, 0) * problem.least
    excess = parts.lines.sum(wanted) - parts.cells.sum(best)
    if not (excess > 0).any():
        return None
    return step * (parts.lines.index == np.nanargmax(excess))
