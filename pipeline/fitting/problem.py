"""A fit restated as a list of the cells that can move, and one vector of all lines.

The solution has the form `seed * exp(sign * sum of its lines' multipliers)`, held within its
bounds. Cells are kept as sizes, apart from their signs, so that one product scales them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.fitting.grouping import Grouping
from pipeline.fitting.terms import DUST, Total, noise_floor


@dataclass(frozen=True)
class Margin:
    """Where the cells fall in one total. Its last line is a free one, for cells in no group.

    `slot` is each cell's line, counted from `span.start`, plus `count` if the cell is negative.
    """

    span: slice
    count: int
    slot: Grouping

    def sums(self, sizes: np.ndarray) -> np.ndarray:
        """By line, the sizes of the positive cells (first row) and of the negative ones."""
        return self.slot.sum(sizes).reshape(2, -1)

    def keeping(self, cells: np.ndarray) -> "Margin":
        """The same total, over only these cells."""
        return replace(self, slot=Grouping(self.slot.index[cells], self.slot.count))

    def lines(self) -> np.ndarray:
        """Each cell's line in the vector of all lines."""
        return self.slot.spread(np.tile(np.arange(self.span.start, self.span.stop), 2))


@dataclass(frozen=True)
class Problem:
    """The cells that can move, and the lines of all totals end to end."""

    margins: tuple[Margin, ...]
    # By cell: its flat position, its sign, the size of its seed, and any bounds on its size.
    position: np.ndarray
    sign: np.ndarray
    seed: np.ndarray
    least: np.ndarray | None
    most: np.ndarray | None
    # By line. `held` has the two sums of the fixed cells, and `give` is 1 / reliability.
    stated: np.ndarray
    held: np.ndarray
    hard: np.ndarray
    give: np.ndarray
    member: np.ndarray
    whole: np.ndarray
    floor: np.ndarray
    tolerance: float

    @property
    def target(self) -> np.ndarray:
        """What each line asks of the cells that can move."""
        return self.stated - self.held[0] + self.held[1]

    def sums(self, sizes: np.ndarray) -> np.ndarray:
        """`Margin.sums` for all lines."""
        return np.concatenate([margin.sums(sizes) for margin in self.margins], axis=1)

    def spread(self, step: np.ndarray) -> np.ndarray:
        """How the logarithm of each cell's size changes when the multipliers take a step."""
        change = np.zeros(self.seed.size)
        for margin in self.margins:
            part = step[margin.span]
            change += margin.slot.spread(np.concatenate([part, -part]))
        return change

    def bounded(self, sizes: np.ndarray) -> np.ndarray:
        """The sizes, held within their bounds."""
        if self.most is not None:
            sizes = np.minimum(sizes, self.most)
        return sizes if self.least is None else np.maximum(sizes, self.least)

    def allowance(self, sums: np.ndarray) -> np.ndarray:
        """The gap within which each line is met."""
        gross = np.maximum(np.abs(self.stated), (sums + self.held).sum(axis=0))
        return self.tolerance * gross + self.floor

    def keeping(self, keep: np.ndarray) -> "Problem":
        """The same problem with all other cells at zero."""
        kept = np.flatnonzero(keep)
        return replace(
            self,
            margins=tuple(margin.keeping(kept) for margin in self.margins),
            position=self.position[kept],
            sign=self.sign[kept],
            seed=self.seed[kept],
            least=None if self.least is None else self.least[kept],
            most=None if self.most is None else self.most[kept],
        )


def restate(
    seed: np.ndarray,
    totals: Sequence[Total],
    fixed: np.ndarray | None,
    upper: np.ndarray | None,
    tolerance: float,
    wholes: np.ndarray | None = None,
) -> Problem:
    """List the cells and lines. `wholes` gives each index of the first axis a total of its own."""
    moving = seed != 0
    if upper is not None:
        moving &= (upper > 0) | (seed < 0)
    if fixed is not None:
        moving &= ~fixed
    numbers = [_line_numbers(total, seed.shape) for total in totals]
    position = np.flatnonzero(moving)
    cells = seed.reshape(-1)[position]
    margins = _margins(totals, numbers, moving, cells)

    stated = np.concatenate([np.append(total.target, np.nan) for total in totals])
    give = np.zeros(stated.size)
    member = np.zeros(stated.size, dtype=np.intp)
    members = 1 if wholes is None else len(seed)
    for total, margin in zip(totals, margins, strict=True):
        own = slice(margin.span.start, margin.span.stop - 1)
        give[own].reshape(np.shape(total.target))[...] = 1 / np.asarray(total.reliability, float)
        if wholes is not None:
            member[own] = np.arange(members).repeat((margin.count - 1) // members)
    free = np.isnan(stated) | np.isinf(give)
    stated[free] = give[free] = 0

    held = np.zeros((2, stated.size))
    if fixed is not None:
        kept = seed[fixed]
        held = np.hstack([m.sums(np.abs(kept)) for m in _margins(totals, numbers, fixed, kept)])
    size = np.maximum(np.abs(stated), held[0] + held[1])
    whole = np.array([max(size[m.span].sum() for m in margins)]) if wholes is None else wholes
    if cells.min(initial=0) < 0:  # What cancels within a line is part of the problem too.
        flat = seed.reshape(members, -1)
        whole = np.maximum(whole, (np.abs(flat).sum(axis=1) - np.abs(flat.sum(axis=1))) / 2)
    if not whole.all():
        whole = np.where(whole > 0, whole, np.abs(seed).reshape(members, -1).sum(axis=1))
    whole = whole[member]

    least = most = None
    if upper is not None:
        bound = upper[moving]
        most = np.where(cells > 0, bound, np.inf)
        least = np.maximum(-bound, 0) if (bound < 0).any() else None
    return Problem(
        margins=margins,
        position=position,
        sign=np.sign(cells),
        seed=np.abs(cells),
        least=least,
        most=most,
        stated=stated,
        held=held,
        hard=~free & (give == 0),
        give=give,
        member=member,
        whole=whole,
        floor=noise_floor(size, whole),
        tolerance=tolerance,
    )


def without_forced_zeros(problem: Problem) -> tuple[Problem, np.ndarray]:
    """Drop the cells of hard lines that ask for nothing of their sign. Also gives the sums."""
    target = problem.target
    spent = np.abs(target) <= 1e-15 * problem.held.sum(axis=0)
    wants_none = problem.hard & (spent | np.stack([target <= 0, target >= 0]))
    while True:
        sums = problem.sums(problem.seed)
        forced = wants_none & (sums > 0) & (sums[::-1] == 0)
        if not forced.any():
            return problem, sums
        drop = np.zeros(problem.seed.size, dtype=bool)
        for margin in problem.margins:
            drop |= margin.slot.spread(forced[:, margin.span].ravel())
        if problem.least is not None:
            drop &= problem.least == 0
        if not drop.any():
            return problem, sums
        problem = problem.keeping(~drop)


@dataclass(frozen=True)
class Demand:
    """What each line asks for: its positive and its negative `parts`, before a soft line yields.

    `live` marks the lines that have both a target and cells; `signs` which signs those cells have.
    """

    parts: np.ndarray
    live: np.ndarray
    signs: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """Where an iteration ended: the cells' sizes, and what the lines then ask for.

    `conflict` weighs the lines in a proof that there is no solution. The sizes are `settled`
    unless they could meet the lines without being the nearest to the seed that do.
    """

    sizes: np.ndarray
    parts: np.ndarray
    iterations: int
    conflict: np.ndarray | None = None
    settled: bool = True


def demand_of(problem: Problem, sums: np.ndarray) -> Demand:
    """Split the targets by sign, so that a soft line can yield to any sum its cells can reach."""
    target, signs = problem.target, sums > 0
    soft = problem.give > 0
    live = (problem.hard | soft) & (signs[0] | signs[1])
    parts = np.maximum(np.stack([target, -target]), 0)
    if soft.any():
        opposed = ~(signs & (parts > 0)).any(axis=0)
        room = np.maximum(np.abs(target), DUST * sums.sum(axis=0))
        parts += soft * (sums.min(axis=0) + opposed * room)
    return Demand(parts * live, live, signs)


def asked(problem: Problem, demand: Demand, multipliers: np.ndarray) -> np.ndarray:
    """The two parts of what each line asks for. A soft line yields as its multiplier grows."""
    if not problem.give.any():
        return demand.parts
    yielded = np.clip(problem.give * multipliers, -300, 300)
    return demand.parts * np.exp([-yielded, yielded])


def shortfall(demand: Demand, parts: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """What each live line asks for beyond what it has."""
    return (parts[0] - parts[1] - sums[0] + sums[1]) * demand.live


def _line_numbers(total: Total, shape: tuple[int, ...]) -> np.ndarray:
    """The line of every cell of the seed, as a view that takes no memory."""
    count = np.size(total.target)
    if total.lines is None:
        numbers = np.arange(count)
    else:
        lines = np.asarray(total.lines, dtype=np.intp)
        numbers = np.where(lines < 0, count, lines)
    kept = [length if axis in total.axes else 1 for axis, length in enumerate(shape)]
    return np.broadcast_to(numbers.reshape(kept), shape)


def _margins(
    totals: Sequence[Total], numbers: list[np.ndarray], chosen: np.ndarray, cells: np.ndarray
) -> tuple[Margin, ...]:
    margins, start, negative = [], 0, np.flatnonzero(cells < 0)
    for total, number in zip(totals, numbers, strict=True):
        count = np.size(total.target) + 1
        slot = number[chosen]
        slot[negative] += count
        margins.append(Margin(slice(start, start + count), count, Grouping(slot, 2 * count)))
        start += count
    return tuple(margins)
