"""Solve the linear system of a Newton step, by the structure that totals give it.

Two lines are coupled by the cells they share. Lines of one total share none, so the longest total
is eliminated by a division. What is left falls into small dense blocks, such as one per industry,
once any short totals that tie the blocks together are set aside as a border. If no such plan is
affordable, conjugate gradients take over.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from pipeline.fitting.grouping import Grouping
from pipeline.fitting.problem import Problem
from pipeline.fitting.terms import NOISE

MOST_ENTRIES = 3e7
"""The most numbers that the dense blocks of a plan may hold."""


@dataclass(frozen=True)
class Blocks:
    """Blocks of like size, padded to one shape with the last line, which is a free one.

    `long` and `short` give by block the lines of the eliminated total and the other lines.
    Each of `couplings` pairs some cells with their flat places in (block, short, long + short).
    """

    long: np.ndarray
    short: np.ndarray
    couplings: list[tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Plan:
    """How to solve a problem's systems. Lines with different `part` numbers are independent."""

    live: np.ndarray
    lines: list[np.ndarray]
    part: np.ndarray
    blocks: list[Blocks] | None
    border: np.ndarray
    bordering: list[int]


def plan_for(problem: Problem, live: np.ndarray) -> Plan:
    """Choose the cheapest way to solve. In `Plan.lines`, a line that is not live is the last."""
    none = live.size - 1
    number = np.where(live, np.arange(live.size), none)
    lines = [number[margin.lines()] for margin in problem.margins]
    counts = [int(live[margin.span].sum()) for margin in problem.margins]
    order = sorted(range(len(lines)), key=lambda total: -counts[total])
    total_of = np.repeat(np.arange(len(lines)), [margin.count for margin in problem.margins])
    is_long = live & (total_of == order[0])
    part = connected(lines, live.size)
    options = []
    for inner in range(len(order), min(len(order), 2) - 1, -1):
        outside = live & np.isin(total_of, order[inner:])
        block = part
        if inner < len(order):
            block = connected([lines[total] for total in order[:inner]], live.size)
        long = np.bincount(block, is_long)
        short = np.bincount(block, live & ~is_long & ~outside)
        area, edge = short * (long + short), float(outside.sum())
        if area.sum() + live.size * edge <= MOST_ENTRIES:
            work = area @ (short + edge + 100) + live.size * edge * (edge + 200)
            options.append((work, inner, block, outside))
            if work < 300 * problem.seed.size:
                break
    if not options:
        return Plan(live, lines, part, None, np.empty(0, dtype=np.intp), [])
    _, inner, block, outside = min(options, key=lambda option: option[0])
    inside = [lines[total] for total in order[:inner]]
    blocks = _blocks(inside, block, is_long, live & ~is_long & ~outside)
    return Plan(live, lines, part, blocks, np.flatnonzero(outside), order[inner:])


def solve(plan: Plan, weight: np.ndarray, diagonal: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve the system with this diagonal, in which cells couple their lines by `weight`."""
    diagonal = np.where(plan.live, diagonal * (1 + NOISE), 1)
    if plan.blocks is not None:
        with suppress(np.linalg.LinAlgError):
            return _eliminate(plan, plan.blocks, weight, diagonal, right)
    return _conjugate_gradients(plan, weight, diagonal, right)


def _eliminate(
    plan: Plan, blocks: list[Blocks], weight: np.ndarray, diagonal: np.ndarray, right: np.ndarray
) -> np.ndarray:
    if not plan.border.size:
        return _solve_blocks(blocks, weight, diagonal, right[:, None])[:, 0]
    width = plan.border.size
    column = np.full(right.size, width)
    column[plan.border] = np.arange(width)
    ties = np.zeros(right.size * (width + 1))
    for total in plan.bordering:
        columns = column[plan.lines[total]]
        for other, lines in enumerate(plan.lines):
            if other != total:
                np.add.at(ties, lines * (width + 1) + columns, weight)
    sides = ties.reshape(right.size, -1)
    sides[:, width], sides[-1] = right, 0
    inner = _solve_blocks(blocks, weight, diagonal, sides)
    reduced = sides[plan.border] - sides[:, :width].T @ inner
    edge = np.linalg.solve(reduced[:, :width] + np.diag(diagonal[plan.border]), reduced[:, width])
    step = inner[:, width] - inner[:, :width] @ edge
    step[plan.border] = edge
    return step


def _solve_blocks(
    classes: list[Blocks], weight: np.ndarray, diagonal: np.ndarray, sides: np.ndarray
) -> np.ndarray:
    """Solve within each block, for several right-hand sides, on the Schur complement."""
    result = np.zeros(sides.shape)
    for blocks in classes:
        (count, long), short = blocks.long.shape, blocks.short.shape[1]
        entries = np.zeros(count * short * (long + short))
        for cells, places in blocks.couplings:
            np.add.at(entries, places, weight[cells])
        matrix = entries.reshape(count, short, long + short)
        across, among = matrix[..., :long], matrix[..., long:]
        shares = across / diagonal[blocks.long][:, None, :]
        schur = among + among.mT - shares @ across.mT
        schur[:, np.arange(short), np.arange(short)] += diagonal[blocks.short]
        unit = diagonal[blocks.short][..., None] ** -0.5
        first = sides[blocks.long]
        found = unit * np.linalg.solve(
            schur * unit * unit.mT, unit * (sides[blocks.short] - shares @ first)
        )
        result[blocks.short] = found
        result[blocks.long] = first / diagonal[blocks.long][..., None] - shares.mT @ found
    return result


def _conjugate_gradients(
    plan: Plan, weight: np.ndarray, diagonal: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """An approximate solution, which is always a direction of descent."""

    totals = [Grouping(lines, right.size) for lines in plan.lines]

    def gather(cells: np.ndarray) -> np.ndarray:
        sums = np.sum([total.sum(cells) for total in totals], axis=0)
        sums[-1] = 0
        return sums

    ridge = diagonal - gather(weight)
    step, left = np.zeros(right.size), right.copy()
    direction = left / diagonal
    start = size = left @ direction
    for _ in range(300):
        if size <= 1e-8 * start:
            break
        image = gather(weight * sum(direction[lines] for lines in plan.lines)) + ridge * direction
        length = size / (direction @ image)
        step += length * direction
        left -= length * image
        before, size = size, left @ (left / diagonal)
        direction = left / diagonal + size / before * direction
    return step


def connected(lines: list[np.ndarray], count: int) -> np.ndarray:
    """Number the sets of lines that cells connect. The last line connects nothing."""
    root = np.arange(count)
    while True:
        roots = [root[each] for each in lines]
        lowest = reduce(np.minimum, roots)
        lower = root.copy()
        for each in roots:
            np.minimum.at(lower, each, lowest)
        lower[-1] = count - 1
        if (lower == root).all():
            return np.unique(root, return_inverse=True)[1]
        while ((root := lower[lower]) != lower).any():
            lower = root


def _blocks(
    lines: list[np.ndarray], block: np.ndarray, is_long: np.ndarray, is_short: np.ndarray
) -> list[Blocks]:
    """Sort the blocks into classes by size, so that padding wastes little."""
    none = block.size - 1
    rank, counts = np.zeros(block.size, dtype=np.intp), []
    for chosen in (is_long, is_short):
        members = np.flatnonzero(chosen)
        members = members[np.argsort(block[members], kind="stable")]
        count = np.bincount(block[members], minlength=block.max() + 1)
        rank[members] = np.arange(members.size) - (count.cumsum() - count)[block[members]]
        counts.append(count)
    kind = np.log2(np.maximum(counts[1], 8)).astype(int) * 64
    kind += np.log2(np.maximum(counts[0], 64)).astype(int)
    kind[counts[0] + counts[1] == 0] = 0
    classes = []
    for each in np.unique(kind[kind > 0]):
        chosen = kind == each
        inside, row = chosen[block] & (is_long | is_short), (chosen.cumsum() - 1)[block]
        long, short = (np.full((chosen.sum(), count[chosen].max()), none) for count in counts)
        for table, side in ((long, is_long), (short, is_short)):
            members = np.flatnonzero(inside & side)
            table[row[members], rank[members]] = members
        start = (row * short.shape[1] + rank) * (long.shape[1] + short.shape[1])
        column = rank + is_short * long.shape[1]
        couplings = []
        for first, second in combinations(lines, 2):
            cells = np.flatnonzero(inside[first] & inside[second])
            couplings.append((cells, start[second[cells]] + column[first[cells]]))
        classes.append(Blocks(long, short, couplings))
    return classes
