"""Say in words which cells or lines of a fit are at fault."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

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

    def conflict(self, chosen: np.ndarray) -> str:
        """For lines that cannot be met together."""
        sides = []
        for total, margin in zip(self.totals, self.problem.margins, strict=True):
            own, target = chosen[margin.span], self.problem.stated[margin.span]
            if own.any():
                lines = self._largest_first(own, np.abs(target))
                names = _first([line_name(total, line, self.labels) for line in lines], own)
                sides.append(f"{total.name} {names}, summing to {figure(target[own].sum())}")
        bounds = "" if self.problem.most is None else " and bounds"
        return f"no table with the seed's zeros, signs{bounds} meets " + ", and also ".join(sides)

    def unmet(self, relative: np.ndarray, achieved: np.ndarray, iterations: int) -> str:
        """For a fit that stopped with lines whose gaps, `relative` to their allowance, exceed 1."""
        faults = [
            f"{self._name(line)} sums to {figure(achieved[line])} "
            f"against a target of {figure(self.problem.stated[line])}"
            for line in self._largest_first(relative > 1, relative)
        ]
        return f"stopped after {iterations} iterations: {_first(faults, relative > 1, '; ')}"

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
