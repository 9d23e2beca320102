"""Second-order fitting: damped Newton steps on the multipliers, for where sweeps crawl.

The multipliers minimise a convex function whose gradient is the lines' gaps. Each independent part
of a problem has its own damping and step length. Damping is in proportion to each line's allowance,
so totals that disagree within the tolerance share the difference evenly. Where no solution exists
the steps line up along a direction in which the function falls for ever, and that is the proof.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.fitting import linear
from pipeline.fitting.problem import Demand, Problem
from pipeline.fitting.refusal import largest_sizes, lines_in_conflict
from pipeline.fitting.sweeps import LONGEST_STEP, asked, sweep
from pipeline.fitting.terms import AIM, TINY

MOST_STEPS = 300
LEAST_DAMPING = 1e-14


@dataclass(frozen=True)
class Point:
    """An iterate. `logs` are the logarithms of the sizes before bounds, and `within` after."""

    multipliers: np.ndarray
    logs: np.ndarray
    within: np.ndarray
    sizes: np.ndarray
    parts: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """Where an iteration ended. `conflict` marks lines that were proved to have no solution."""

    sizes: np.ndarray
    multipliers: np.ndarray
    iterations: int
    conflict: np.ndarray | None = None


def shortfall(demand: Demand, parts: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """What each live line asks for beyond what it has."""
    return (parts[0] - parts[1] - sums[0] + sums[1]) * demand.live


class Newton:
    """Newton's method on one problem."""

    def __init__(self, problem: Problem, demand: Demand) -> None:
        self.problem, self.demand = problem, demand
        self.plan = linear.plan_for(problem, demand.live)
        self.part = self.plan.part
        self.count = int(self.part.max()) + 1
        self.part_of_cell = self.part[np.minimum.reduce(self.plan.lines)]
        self.largest = largest_sizes(problem, demand)
        self.ceiling = np.log(problem.whole.max() + problem.seed.max()) + 50
        if problem.most is not None:
            self.ceiling = np.minimum(np.log(problem.most), self.ceiling)
        self.ground = None if problem.least is None else np.log(problem.least + TINY)

    def run(self, multipliers: np.ndarray) -> Outcome:
        """Iterate from these multipliers until the lines are met or proved to conflict."""
        problem, demand = self.problem, self.demand
        point = self._point(multipliers, np.log(problem.seed) + problem.spread(multipliers))
        caution, before = np.full(self.count, 0.03), np.full(self.count, np.inf)
        done = np.zeros(self.count, dtype=bool)
        for count in range(MOST_STEPS):
            sums = problem.sums(point.sizes)
            short, allowance = shortfall(demand, point.parts, sums), problem.allowance(sums)
            worst = np.zeros(self.count)
            np.maximum.at(worst, self.part, np.abs(short) / allowance)
            done |= (worst <= AIM) | ((worst <= 1) & (worst > 0.7 * before))
            if done.all():
                return Outcome(point.sizes, point.multipliers, count)
            short[done[self.part]], before = 0, worst
            damping = np.maximum(caution * worst * problem.tolerance, LEAST_DAMPING)
            ridge = damping[self.part] * allowance / problem.tolerance
            step = self._direction(point, sums, short, ridge)
            change = problem.spread(step)
            conflict = lines_in_conflict(
                problem, step, change, allowance, self.largest, self.part, self.part_of_cell
            )
            if conflict is not None:
                return Outcome(point.sizes, point.multipliers, count + 1, conflict)
            point, length = self._search(point, step, change, short)
            caution = np.clip(np.where(length == 1, caution / 4, caution / length), 1e-12, 1e3)
            point = self._swept(point, (length < 1)[self.part])
        return Outcome(point.sizes, point.multipliers, MOST_STEPS)

    def _point(self, multipliers: np.ndarray, logs: np.ndarray) -> Point:
        within = np.minimum(logs, self.ceiling)
        if self.ground is not None:
            within = np.maximum(within, self.ground)
        sizes = self.problem.bounded(np.exp(np.maximum(within, -600)))
        parts = asked(self.problem, self.demand, multipliers)
        return Point(multipliers, logs, within, sizes, parts)

    def _direction(
        self, point: Point, sums: np.ndarray, short: np.ndarray, ridge: np.ndarray
    ) -> np.ndarray:
        problem, weight = self.problem, point.sizes
        if problem.most is not None:  # A cell at its bound does not answer to a small step.
            weight = weight * (point.logs == point.within)
            sums = problem.sums(weight)
        diagonal = (sums + problem.give * point.parts).sum(axis=0) + ridge
        return linear.solve(self.plan, weight, np.where(self.demand.live, diagonal, 1), short)

    def _search(
        self, point: Point, step: np.ndarray, change: np.ndarray, short: np.ndarray
    ) -> tuple[Point, np.ndarray]:
        """Shorten each part's step until it gains a fair share of what its slope promises."""
        slope = np.bincount(self.part, short * step, self.count)
        length = np.ones(self.count)
        for _ in range(30):
            taken = length[self.part] * step
            trial = self._point(
                point.multipliers + taken, point.logs + length[self.part_of_cell] * change
            )
            too_long = self._curvature(point, trial, taken) > 0.8 * length * np.abs(slope) + TINY
            if not too_long.any():
                break
            length[too_long] /= 3
        return trial, length

    def _curvature(self, point: Point, trial: Point, taken: np.ndarray) -> np.ndarray:
        """By part, how far the function lies above its tangent, computed without cancellation."""
        cells = _above_tangent(point.sizes, trial.sizes, trial.within - point.within)
        cells += (trial.sizes - point.sizes) * (trial.logs - trial.within)
        above = np.bincount(self.part_of_cell, cells, self.count)
        give = self.problem.give
        if give.any():
            lines = _above_tangent(point.parts, trial.parts, np.outer([-1, 1], give * taken))
            above += np.bincount(self.part, lines.sum(axis=0) / (give + (give == 0)), self.count)
        return above

    def _swept(self, point: Point, chosen: np.ndarray) -> Point:
        """Sweep the chosen lines, which mends those that are too far off for a Newton step."""
        if not chosen.any():
            return point
        sizes = np.exp(np.clip(point.logs, -600, LONGEST_STEP))
        step = sweep(self.problem, self.demand, sizes, point.parts) * chosen
        return self._point(point.multipliers + step, point.logs + self.problem.spread(step))


def _above_tangent(before: np.ndarray, after: np.ndarray, change: np.ndarray) -> np.ndarray:
    """`before * (exp(change) - 1 - change)`, given `after = before * exp(change)`."""
    linear_part = before * change
    return np.where(np.abs(change) < 1e-4, linear_part * change / 2, after - before - linear_part)
