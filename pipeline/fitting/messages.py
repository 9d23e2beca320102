"""Say in words which cells or lines of a fit are at fault."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.fitting.cuts import smallest_cut
from pipeline.fitting.problem import Problem
from pipeline.fitting.terms import Labels, Total

SHOWN = 6


def figure(value: float) -> str:
    """A number with enough digits to show a gap near the tolerance."""
    return f"{value + 0.0:.13g}"


def position_name(axes: Sequence[int], position: Sequence[int], labels: Labels) -> str:
    """The labels of a position along some axes, or its indices where an axis has no labels."""
    names = []
    for axis, index in zip(axes, position, strict=True):
        known = None if labels is None else labels[axis]
        names.append(str(index if known is None else known[index]))
    return f"({', '.join(filter(None, names))})"


def cells_named(chosen: np.ndarray, labels: Labels) -> str:
    """List the marked cells."""
    axes = range(chosen.ndim)
    return _first([position_name(axes, at, labels) for at in np.argwhere(chosen)[:SHOWN]], chosen)


def line_name(total: Total, line: int, labels: Labels) -> str:
    """The labels of one line of a total, given by its flat index."""
    if total.lines is not None:
        return f"({line if total.labels is None else total.labels[line]})"
    if not total.axes:
        return "(all cells)"
    position = [int(index) for index in np.unravel_index(line, np.shape(total.target))]
    return position_name(total.axes, position, labels)


@dataclass(frozen=True)
class Wording:
    """Messages about the lines of one problem."""

    problem: Problem
    totals: Sequence[Total]
    labels: Labels

    def out_of_reach(self, chosen: np.ndarray, low: np.ndarray, high: np.ndarray) -> str:
        """For lines that cannot be met even alone."""
        faults = []
        for line in self._largest_first(chosen, np.abs(self.problem.stated)):
            target = self.problem.stated[line]
            if low[line] == high[line] == 0:
                reason = "all its cells are zero, in the seed or by another total or a bound"
            elif target > high[line]:
                reason = f"its cells can sum to at most {figure(high[line])}"
            else:
                reason = f"its cells must sum to at least {figure(low[line])}"
            faults.append(f"{self._name(line)} has a target of {figure(target)}, but {reason}")
        return _first(faults, chosen, "; ")

    def disagreement(self, chosen: np.ndarray) -> str:
        """For the lines of two totals that cover the same cells."""
        return f"{' but '.join(self._sums(chosen))}, over the same cells"

    def conflict(self, proof: np.ndarray) -> str:
        """For lines that cannot be met together, given their weights in the proof."""
        limits = "zeros and signs" if self.problem.most is None else "zeros, signs and bounds"
        cut = smallest_cut(self.problem, proof)
        if cut is None or not (cut.asking.any() and cut.giving.any()):
            weight = np.abs(proof)
            sums = "; ".join(self._sums(weight >= 0.3 * weight.max()))
            return f"the seed's {limits} do not let these hold together: {sums}"
        most = self.problem.stated[cut.asking].sum() - cut.excess
        return (
            f"{self._sums(cut.asking)[0]}, but the seed's {limits} allow at most {figure(most)}, "
            f"since {self._sums(cut.giving)[0]}"
        )

    def unmet(self, relative: np.ndarray, achieved: np.ndarray, iterations: int) -> str:
        """For a fit that stopped with lines whose gaps, `relative` to their allowance, exceed 1."""
        faults = [
            f"{self._name(line)} sums to {figure(achieved[line])} "
            f"against a target of {figure(self.problem.stated[line])}"
            for line in self._largest_first(relative > 1, relative)
        ]
        reason = _first(faults, relative > 1, "; ") or "the cells were still moving"
        return f"stopped after {iterations} iterations: {reason}"

    def _sums(self, chosen: np.ndarray) -> list[str]:
        """For each total with chosen lines, their names and the sum of their targets."""
        sums = []
        for total, margin in zip(self.totals, self.problem.margins, strict=True):
            own, target = chosen[margin.span], self.problem.stated[margin.span]
            if own.any():
                lines = self._largest_first(own, np.abs(target))
                names = _first([line_name(total, line, self.labels) for line in lines], own)
                sums.append(f"{total.name} {names} must sum to {figure(target[own].sum())}")
        return sums

    def _name(self, line: int) -> str:
        pairs = zip(self.totals, self.problem.margins, strict=True)
        total, margin = next(pair for pair in pairs if line < pair[1].span.stop)
        return f"{total.name} {line_name(total, line - margin.span.start, self.labels)}"

    @staticmethod
    def _largest_first(chosen: np.ndarray, size: np.ndarray) -> list[int]:
        lines = np.flatnonzero(chosen)
        return lines[np.argsort(-size[lines], kind="stable")[:SHOWN]].tolist()


def _first(names: list[str], chosen: np.ndarray, between: str = ", ") -> str:
    more = int(chosen.sum()) - len(names)
    return between.join(names) + (f" and {more} more" if more else "")
