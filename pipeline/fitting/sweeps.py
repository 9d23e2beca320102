"""First-order fitting: scale the cells to each total in turn. This is RAS, and GRAS."""

import math
from dataclasses import dataclass

import numpy as np

from pipeline.fitting.problem import Demand, Margin, Problem, asked
from pipeline.fitting.terms import AIM, TINY

LONGEST_STEP = 150.0
"""The largest change of a multiplier in one sweep, which keeps every product finite."""
PATIENCE = 20
"""Sweeps give way to Newton's method when they would need this many for each total to finish."""
FAINTEST = 1e-30
"""Steering leaves a cell at least this share of its seed, both taken relative to their totals."""


@dataclass(frozen=True)
class Rule:
    """How one total moves its multipliers.

    A line's step is `power` times the logarithm of what it asks for over what it has. `mixed` lists
    the hard lines with cells of both signs, which have a formula of their own.
    """

    margin: Margin
    power: np.ndarray
    mixed: np.ndarray

    def step(self, sizes: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """The step that meets each line, or falls short of it: it never overshoots."""
        sums, parts = self.margin.sums(sizes), parts[:, self.margin.span]
        sides = sums[::-1] + parts
        step = np.log(sides[0] / sides[1]) * self.power
        if self.mixed.size:  # GRAS: the factor f solves positive * f - negative / f = target.
            positive, negative = np.sqrt(sums.take(self.mixed, axis=1) + TINY)
            target = (parts[0] - parts[1]).take(self.mixed)
            lift = np.arcsinh(target / (2 * positive * negative))
            step[self.mixed] = np.log(negative / positive) + lift
        # A dead line can give 0 * inf, so it is put right by its power.
        return np.where(self.power, np.minimum(np.maximum(step, -LONGEST_STEP), LONGEST_STEP), 0)

    def scale(self, sizes: np.ndarray, step: np.ndarray) -> None:
        """Apply a step to the sizes, in place."""
        sizes *= self.margin.slot.spread(np.exp(np.concatenate([step, -step])))


def sweep_while_quick(problem: Problem, demand: Demand) -> tuple[np.ndarray, np.ndarray, int]:
    """Sweep until the lines are met or progress is slow. Gives sizes, multipliers and the count."""
    sizes, multipliers = problem.seed.copy(), np.zeros(problem.stated.size)
    rules, steps = _rules(problem, demand), np.zeros(problem.stated.size)
    aim, patience, before, count = AIM * problem.tolerance, PATIENCE * len(rules), math.inf, 0
    while True:
        parts = asked(problem, demand, multipliers) + TINY
        for rule in rules:
            steps[rule.margin.span] = step = rule.step(problem.bounded(sizes), parts)
            rule.scale(sizes, step)
        multipliers += steps
        count += 1
        change = float(np.abs(steps).max())
        rate = min(change / before, 1.0)
        if not change > aim or (count >= 4 and change * rate**patience > aim):
            return sizes, multipliers, count
        before = change


def steer(problem: Problem, demand: Demand, most: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Sweep at most `most` times towards totals that may conflict, losing no cell on the way."""
    sizes, multipliers = problem.seed.copy(), np.zeros(problem.stated.size)
    rules, steps = _rules(problem, demand), np.zeros(problem.stated.size)
    whole = problem.whole.max()
    faintest = np.maximum(problem.seed * (FAINTEST * whole / problem.seed.sum()), TINY)
    count, change = 0, math.inf
    while count < most and change > AIM * problem.tolerance:
        parts = asked(problem, demand, multipliers) + TINY
        for rule in rules:
            step = rule.step(problem.bounded(sizes), parts)
            # A line that asks for nothing shrinks as one, so a later total finds its proportions.
            vanishing = np.abs(step) == LONGEST_STEP
            np.multiply(step, -math.log(FAINTEST) / 2 / LONGEST_STEP, out=step, where=vanishing)
            rule.scale(sizes, step)
            steps[rule.margin.span] = step * ~vanishing
        np.minimum(np.maximum(sizes, faintest, out=sizes), whole / FAINTEST, out=sizes)
        multipliers += steps
        count += 1
        change = float(np.abs(steps).max()) if count > 1 else math.inf
    return sizes, multipliers, count


def _rules(problem: Problem, demand: Demand) -> list[Rule]:
    power = demand.live / (np.maximum(demand.signs, problem.give).sum(axis=0) + TINY)
    mixed = problem.hard & demand.signs[0] & demand.signs[1]
    return [Rule(m, power[m.span], np.flatnonzero(mixed[m.span])) for m in problem.margins]
