"""What a fit is asked for, what it answers, and when a line counts as met."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.accounts.errors import ComputationError

Labels = Sequence[Sequence[object] | None] | None
Status = Literal["converged", "infeasible", "stopped"]

TOLERANCE = 1e-11
NOISE = 1e-14
"""The share of a problem's total that any line may miss by, since sums of floats are inexact."""
DUST = 1e-12
"""A target below this share of the total is a rounded zero, and may be missed by as much."""
AIM = 0.05
"""A fit aims at this share of its tolerance, so that its sums can be a later fit's totals."""
TINY = 1e-280


@dataclass(frozen=True)
class Total:
    """Sums that a fit must meet, or approach. Each single sum is a line.

    `axes` are the axes of the seed that the total keeps, ascending; `()` is a grand total.
    `target` has their shape, and NaN in it leaves a line free.

    In a grouped total `target` is a vector, `labels` names its lines, and `lines` gives for each
    position of the kept axes the index of its line, or -1 for none.

    An infinite `reliability` makes a line hard. A finite one weighs the line's relative entropy
    against that of the cells: at 1 the target is trusted as much as the seed.
    """

    name: str
    axes: tuple[int, ...]
    target: np.ndarray
    lines: np.ndarray | None = None
    reliability: float | np.ndarray = np.inf
    labels: Sequence[str] | None = None


@dataclass(frozen=True)
class Fit:
    """The outcome of a fit. Unless it converged, `values` is only the last iterate.

    `gap` is the largest relative gap of a hard line, and `gaps` holds achieved minus target by the
    name of each total. `moved` is the sum of absolute changes as a share of the seed, once that is
    scaled to the size of the result. `message` names the lines at fault, if there are any.
    """

    values: np.ndarray
    status: Status
    iterations: int
    gap: float
    gaps: dict[str, np.ndarray]
    moved: float
    message: str = ""

    @property
    def converged(self) -> bool:
        """Whether every hard line is met, and every soft one has settled."""
        return self.status == "converged"

    def require(self) -> np.ndarray:
        """Return the values of a fit that converged, or raise `ComputationError`."""
        if not self.converged:
            raise ComputationError(self.message)
        return self.values


def noise_floor(size: np.ndarray, whole: np.ndarray | float) -> np.ndarray:
    """The gap allowed to targets of absolute `size` in a problem whose total is `whole`."""
    dust = DUST * whole
    return np.where(size <= dust, dust + TINY, NOISE * whole)


def finished(worst: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Whether gaps, in allowances, are well within the tolerance, or within it and stalled."""
    return (worst <= AIM) | ((worst <= 1) & (worst > 0.7 * before))


def share_moved(seed: np.ndarray, values: np.ndarray, before: float, after: float) -> float:
    """`Fit.moved`, given the absolute sums of the seed and of the values."""
    if not (before > 0 and after > 0):
        return float(before > 0)
    if values.flags.f_contiguous:
        seed, values = seed.T, values.T
    seed, values, moved = seed.reshape(-1), values.reshape(-1), 0.0
    piece = 1 << 15  # Stays in the processor's cache.
    for start in range(0, seed.size, piece):
        change = seed[start : start + piece] * (after / before)
        change -= values[start : start + piece]
        moved += np.abs(change, out=change).sum()
    return float(moved / after)
