"""The last resort: a primal-dual interior-point method.

Newton's method stumbles when many cells reach a bound or die out, as they do when trusted soft
totals conflict. Here every cell keeps a distance from its walls, which are zero and its bounds, and
the pressure that holds it off them is eased step by step, in each independent part on its own.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from pipeline.fitting.linear import Plan, solve
from pipeline.fitting.problem import Demand, Outcome, Problem
from pipeline.fitting.refusal import Parts, proves_conflict
from pipeline.fitting.terms import NOISE, TINY, finished

MOST_STEPS = 200
NEAREST = 0.01
"""One step leaves at least this share of a distance to a wall, and of a wall's force."""


@dataclass(frozen=True)
class Unknowns:
    """The cells, followed by what the soft lines ask for, each part as one more cell of its line.

    Such a part lies in `line`, at row `which` of `Demand.parts`. It counts against the line's cells,
    and resists change with a `stiffness` equal to the line's reliability.
    """

    problem: Problem
    which: np.ndarray
    line: np.ndarray
    part: np.ndarray
    stiffness: np.ndarray

    def split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values of the cells, and those of the soft lines in the layout of `Demand.parts`."""
        cells = self.problem.seed.size
        soft = np.zeros_like(self.problem.held)
        soft[self.which, self.line] = values[cells:]
        return values[:cells], soft

    def sums(self, values: np.ndarray) -> np.ndarray:
        """`Problem.sums`, with the soft lines' own parts."""
        cells, soft = self.split(values)
        return self.problem.sums(cells) + soft[::-1]

    def spread(self, step: np.ndarray) -> np.ndarray:
        """`Problem.spread`, with the soft lines' own parts."""
        return np.append(self.problem.spread(step), (2 * self.which - 1) * step[self.line])


@dataclass
class Walls:
    """First the wall below each unknown, then the walls above those that are `capped`.

    The pressure on a wall is its force times its distance, over the `usual` size of its unknown.
    """

    least: np.ndarray
    capped: np.ndarray
    part: np.ndarray
    usual: np.ndarray
    distance: np.ndarray
    force: np.ndarray

    def sizes(self) -> np.ndarray:
        """Where the unknowns stand."""
        return self.least + self.distance[: self.least.size]

    def gathered(self, by_wall: np.ndarray, above: float) -> np.ndarray:
        """By unknown, the value of its lower wall plus `above` times that of its upper wall."""
        values = by_wall[: self.least.size].copy()
        values[self.capped] += above * by_wall[self.least.size :]
        return values

    def advance(self, move: np.ndarray, push: np.ndarray, moving: np.ndarray) -> np.ndarray:
        """Take as much of a move as the walls allow, and return that share for each part."""
        relative = np.append(move, -move[self.capped]) / self.distance
        deepest = np.full(moving.size, TINY)
        np.maximum.at(deepest, self.part, -relative)
        length = np.minimum(1, (1 - NEAREST) / deepest) * moving
        taken = length[self.part]
        force = self.force + taken * (push - self.force * (1 + relative))
        self.force = np.maximum(force, NEAREST * self.force)
        self.distance *= 1 + taken * relative
        return length


def interior_point(
    problem: Problem, demand: Demand, plan: Plan, parts: Parts, start: Outcome
) -> Outcome:
    """Iterate from near `start` until the lines are met or proved to conflict."""
    which, line = np.nonzero(demand.parts * (problem.give > 0))
    stiffness = np.append(np.ones(problem.seed.size), 1 / problem.give[line])
    part = np.append(parts.of_cell, parts.of_line[line])
    unknowns = Unknowns(problem, which, line, part, stiffness)
    walls = _walls(unknowns, demand, plan, parts, start)
    wall_count = np.bincount(walls.part, minlength=parts.count) + TINY
    # The seed's attraction, to which the multipliers' steps are added as they are taken.
    attraction = stiffness * np.log(np.append(problem.seed, demand.parts[which, line]))
    target = problem.target * problem.hard
    length, before = np.full(parts.count, 0.5), np.full(parts.count, np.inf)
    calm, done = np.zeros(parts.count), np.zeros(parts.count, dtype=bool)
    count, conflict = 0, None
    while count < MOST_STEPS and conflict is None:
        sizes = walls.sizes()
        cells, soft = unknowns.split(sizes)
        sums = problem.sums(cells)
        short = (target + soft[0] - soft[1] - sums[0] + sums[1]) * demand.live
        allowance = problem.allowance(sums)
        worst = parts.largest(np.abs(short) / allowance)
        pressure = walls.force * walls.distance / walls.usual
        pressure = np.bincount(walls.part, pressure, parts.count) / wall_count
        calm += pressure <= NOISE
        done |= (calm >= 2) & finished(worst, before)
        if done.all():
            break
        count, before = count + 1, worst

        eased = np.maximum(pressure * np.clip((1 - length) ** 2, 0.03, 0.7), NOISE / 10)
        push = eased[walls.part] * walls.usual / walls.distance
        pull = attraction - stiffness * np.log(sizes) + walls.gathered(push, -1)
        weight = 1 / (stiffness / sizes + walls.gathered(walls.force / walls.distance, 1))
        ridge = NOISE * allowance / problem.tolerance / np.maximum(pressure, 1)[parts.of_line]
        pulled = unknowns.sums(weight * pull)
        right = (short - pulled[0] + pulled[1]) * (demand.live & ~done[parts.of_line])
        step = solve(plan, weight[: cells.size], unknowns.sums(weight).sum(axis=0) + ridge, right)
        change = unknowns.spread(step)
        conflict = proves_conflict(problem, parts, step, change[: cells.size], allowance)
        length = walls.advance(weight * (pull + change), push, ~done)
        attraction += length[part] * change
    cells, soft = unknowns.split(walls.sizes())
    asked = np.where(problem.hard, demand.parts, soft)
    return Outcome(problem.bounded(cells), asked, count, conflict, settled=bool(done.all()))


def _walls(unknowns: Unknowns, demand: Demand, plan: Plan, parts: Parts, start: Outcome) -> Walls:
    """Start well inside the walls. A cell's usual size is the mean cell of its smallest line."""
    problem, line = unknowns.problem, unknowns.line
    gross = (problem.sums(start.sizes) + demand.parts).sum(axis=0) + problem.floor
    cells = problem.sums(np.ones(problem.seed.size)).sum(axis=0)
    mean = np.where(demand.live, gross / (cells + 1), np.inf)
    usual = reduce(np.minimum, [mean[lines] for lines in plan.lines])
    usual = np.append(np.where(usual < np.inf, usual, problem.seed), gross[line])
    least, most = np.zeros(usual.size), np.full(usual.size, np.inf)
    for bounds, given in ((least, problem.least), (most, problem.most)):
        if given is not None:
            bounds[: given.size] = given
    sizes = np.append(start.sizes, start.parts[unknowns.which, line])
    above = np.minimum(sizes - least + 0.3 * usual, 0.7 * most)
    capped = np.flatnonzero(most < np.inf)
    distance = np.append(above, (most - above)[capped])
    owner = np.append(np.arange(usual.size), capped)
    usual, part = np.minimum(usual, most)[owner], unknowns.part[owner]
    pressure = np.ones(parts.count)
    np.maximum.at(pressure, unknowns.part, unknowns.stiffness)
    return Walls(least, capped, part, usual, distance, pressure[part] * usual / distance)
