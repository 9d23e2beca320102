"""Reduce a proof of conflict to one that a person can check: some lines of two totals."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from pipeline.fitting.problem import Margin, Problem


@dataclass(frozen=True)
class Cut:
    """The `asking` lines of one total want `excess` more than another's `giving` lines allow."""

    asking: np.ndarray
    giving: np.ndarray
    excess: float


def smallest_cut(problem: Problem, proof: np.ndarray) -> Cut | None:
    """The cut with the fewest lines among the level sets of `proof`, a weight for each line.

    There is always one if just two totals conflict. A conflict of three may have none.
    """
    cuts = [_cut(problem, proof, *pair) for pair in permutations(problem.margins, 2)]
    found = [cut for cut in cuts if cut is not None]
    return min(found, key=lambda cut: cut.asking.sum() + cut.giving.sum(), default=None)


def _cut(problem: Problem, proof: np.ndarray, first: Margin, second: Margin) -> Cut | None:
    """Add the two totals' lines one by one, by falling weight, and see where the sums conflict."""
    side = np.zeros(proof.size)
    side[first.span], side[second.span] = 1, -1
    lines = np.flatnonzero(side * proof)
    lines = lines[np.argsort(-(side * proof)[lines], kind="stable")]
    rank = np.full(proof.size, lines.size)
    rank[lines] = np.arange(lines.size)
    asking, giving = rank[first.lines()], rank[second.lines()]

    def while_apart(by_cell: np.ndarray) -> np.ndarray:
        """After each line, the sum over cells that lie in just one side's lines so far."""
        enters = np.bincount(np.minimum(asking, giving), by_cell, lines.size + 1)
        leaves = np.bincount(np.maximum(asking, giving), by_cell, lines.size + 1)
        return np.cumsum(enters - leaves)[:-1]

    helps = problem.sign * (giving - asking) > 0
    most = np.full(helps.size, np.inf) if problem.most is None else problem.most
    least = 0 if problem.least is None else problem.least
    endless = while_apart(helps & (most == np.inf)) > 0
    outside = while_apart(np.where(helps, np.where(most < np.inf, most, 0), -least))
    excess = np.cumsum((side * problem.target)[lines]) - outside
    allowance = np.cumsum(problem.allowance(np.zeros_like(problem.held))[lines])
    conflicting = ~endless & (excess > allowance)
    if not conflicting.any():
        return None
    last = int(conflicting.argmax())
    return Cut((rank <= last) & (side > 0), (rank <= last) & (side < 0), float(excess[last]))
