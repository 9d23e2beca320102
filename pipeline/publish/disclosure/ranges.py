"""The audit: the lowest and highest value that a reader can work out for a hidden figure.

It is a linear programme, as in sdcTable. The unknowns are the working-level cells of all regions,
for the codes that some known sum links to the figure's. The reader knows that none is negative,
which are empty, each code's national figure, the published sums, and the `Outsider`'s sums. Output
and value added are solved together, since the one bounds the other.
"""

from dataclasses import dataclass, field

import numpy as np

from pipeline.accounts.errors import ComputationError
from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.publish.disclosure.figures import Figure
from pipeline.publish.disclosure.outsider import Outsider, Sum
from pipeline.publish.disclosure.risks import Group, Grouping, Risk, is_national
from pipeline.publish.disclosure.rules import least_safe_total

RANGE = "range"
_NOISE = 1e-6  # of the figure; the solver is exact to less


@dataclass(frozen=True)
class Range:
    low: float
    high: float


@dataclass(frozen=True)
class Audit:
    """`linked` is the figure of output, then that of value added."""

    settings: DisclosureSettings
    linked: tuple[Figure, Figure]
    outsider: Outsider
    _solved: dict[tuple[Risk, tuple[Group, ...], Group], Range] = field(
        default_factory=dict, init=False
    )

    def applies(self, risk: Risk) -> bool:
        """A cell of the supply table has no range to audit: the release takes it from a key."""
        return len(risk.figure.axes) == 1

    def range(self, risk: Risk, grouping: Grouping | None) -> Range:
        """The range once `grouping` is published; with None, what it is without the release."""
        (axis,) = risk.figure.axes
        groups = grouping or {axis: tuple((n,) for n in range(risk.figure.shape[0]))}
        block = self._reader(risk).linked(axis, risk.at, groups)
        published = () if grouping is None else tuple(sorted({groups[axis][n] for n in block}))
        if (key := (risk, published, block)) not in self._solved:
            self._solved[key] = self._solve(*key)
        return self._solved[key]

    def shortfall(self, risk: Risk, grouping: Grouping) -> dict[str, float]:
        """How far the range is from wide enough, from 0 to 1.

        A side that is too narrow without the release is not its doing, and does not count.
        """
        if not self.applies(risk) or is_national(risk, self.settings):
            return {}
        gaps = self._gaps(risk, self.range(risk, grouping))
        if any(gaps):
            before = self._gaps(risk, self.range(risk, None))
            gaps = [gap * (not earlier) for gap, earlier in zip(gaps, before, strict=True)]
        return {RANGE: sum(gaps) / len(gaps)} if any(gaps) else {}

    def is_shown(self, risk: Risk) -> bool:
        """Whether the figure is known too closely, on both sides, without the release."""
        if not self.applies(risk) or not self.outsider.sums(risk.figure.axes[0]):
            return False
        was_unmerged = self._reader(risk) != self.outsider
        return was_unmerged or all(self._gaps(risk, self.range(risk, None)))

    def _reader(self, risk: Risk) -> Outsider:
        return self.outsider.unaware_of(risk.figure.axes[0], risk.cell)

    def _gaps(self, risk: Risk, found: Range) -> list[float]:
        """Below the figure and above it. Above, the range must also reach a total that is safe."""
        value, margin = risk.value, self.settings.range_percent / 100
        if not margin:
            return [0.0, 0.0]
        safe = least_safe_total(risk.figure.firms(risk.region, np.array(risk.at)), self.settings)
        gaps = (
            1 - (value - found.low) / (margin * value),
            1 - (found.high - value) / max(margin * value, safe - value),
        )
        return [min(gap, 1.0) if gap * margin > _NOISE else 0.0 for gap in gaps]

    def _solve(self, risk: Risk, published: tuple[Group, ...], block: Group) -> Range:
        """The unknowns are each cell's departure from its true value, in units of the figure."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import coo_array

        (axis,) = risk.figure.axes
        figures = self.linked if risk.figure in self.linked else (risk.figure,)
        true = np.stack([figure.total[:, block] for figure in figures]) / risk.value
        cell = np.arange(true.size).reshape(true.shape)
        column, everywhere = {code: n for n, code in enumerate(block)}, range(true.shape[1])
        sums = [Sum(axis, group, tuple(everywhere)) for group in published]
        sums += [found for found in self._reader(risk).sums(axis) if found.codes[0] in column]
        lines = [line for by_region in cell for line in by_region.T]
        for cells, figure in zip(cell, figures, strict=True):
            for found in (found for found in sums if found.variable in ("", figure.variable)):
                lines += [*cells[np.ix_(found.regions, [column[code] for code in found.codes])]]
        room = np.zeros(0)
        weights = [np.ones(len(line)) for line in lines]
        if len(figures) > 1:
            holds = true[0] >= true[1]
            room = (true[0] - true[1])[holds]
            lines += [*cell[:, holds].T]
            weights += [np.array([-1.0, 1.0])] * len(room)
        rows = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        matrix = coo_array((np.concatenate(weights), (rows, np.concatenate(lines))))
        exact = np.zeros(len(lines) - len(room))
        known = LinearConstraint(matrix, np.r_[exact, room - np.inf], np.r_[exact, room])
        bounds = Bounds(-true.ravel(), np.where(true > 0, np.inf, 0).ravel())

        sought = np.zeros(true.size)
        sought[cell[figures.index(risk.figure), risk.region, column[risk.cell]]] = 1
        ends = []
        for sign in (1, -1):
            result = milp(sign * sought, constraints=known, bounds=bounds)
            if not result.success:
                raise ComputationError(f"The audit of a hidden figure failed: {result.message}")
            ends.append(risk.value * max(1 + sign * result.fun, 0.0))
        return Range(*ends)
