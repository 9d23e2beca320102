"""The last resort: a primal-dual interior-point method.

Newton's method stumbles when many cells reach a bound or die out, as they do when trusted soft
totals conflict. Here every cell keeps a distance from its walls, which are zero and its bounds, and
the pressure that holds it off them is eased step by step, in each independent part on its own.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from pipeline.fitting.grouping import Grouping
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

    Such a part is row `which` of `Demand.parts` at `line`. It counts against the line's cells,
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
    part: Grouping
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
        deepest = self.part.largest(-relative, TINY)
        length = np.minimum(1, (1 - NEAREST) / deepest) * moving
        taken = self.part.spread(length)
        force = self.force + taken * (push - self.force * (1 + relative))
        kept = 1 + taken * relative
        # A force far below its push would hide the wall from the next step.
        self.force = np.maximum(force, np.maximum(NEAREST * self.force, 0.5 * push / kept))
        self.distance *= kept
        below = self.distance[: move.size]
        np.maximum(self.usual, np.append(below, below[self.capped]), out=self.usual)
        return length


def interior_point(
    problem: Problem, demand: Demand, plan: Plan, parts: Parts, start: Outcome
) -> Outcome:
    """Iterate from near `start` until the lines are met or proved to conflict."""
    which, line = np.nonzero(demand.parts * (problem.give > 0))
    stiffness = np.append(np.ones(problem.seed.size), 1 / problem.give[line])
    part = np.append(parts.cells.index, parts.lines.index[line])
    unknowns = Unknowns(problem, which, line, part, stiffness)
    walls = _walls(unknowns, demand, plan, parts, start)
    wall_count = walls.part.sum(np.ones(walls.force.size)) + TINY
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
        worst = parts.lines.largest(np.abs(short) / allowance)
        pressure = walls.part.sum(walls.force * walls.distance / walls.usual) / wall_count
        calm += pressure <= NOISE
        done |= (calm >= 2) & finished(worst, before)
        if done.all():
            break
        count, before = count + 1, worst

        eased = np.maximum(pressure * np.clip((1 - length) ** 2, 0.03, 0.7), NOISE / 10)
        push = walls.part.spread(eased) * walls.usual / walls.distance
        pull = attraction - stiffness * np.log(sizes) + walls.gathered(push, -1)
        weight = 1 / (stiffness / sizes + walls.gathered(walls.force / walls.distance, 1))
        # Once the pressure is off, only the damping can hold back the last gaps, so it eases too.
        damping = NOISE * 0.1 ** np.minimum(calm // 4, 4)
        ridge = parts.lines.spread(damping) * allowance / problem.tolerance
        pulled = unknowns.sums(weight * pull)
        right = (short - pulled[0] + pulled[1]) * (demand.live & ~done[parts.lines.index])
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
    part = Grouping(unknowns.part[owner], parts.count)
    pressure = part.spread(part.largest(unknowns.stiffness[owner], 1.0))
    return Walls(least, capped, part, usual[owner], distance, pressure * usual[owner] / distance)
