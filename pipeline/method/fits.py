"""RAS and the other fits of `pipeline.fitting`, on labelled arrays.

A total names the axes that it keeps by having them: a target by region is met by the sums over all
other axes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from pipeline import fitting
from pipeline.accounts.labelled import Array, Axis, Groups, full, plain
from pipeline.fitting import filling
from pipeline.fitting.terms import TOLERANCE


@dataclass(frozen=True)
class Total:
    """Sums that a fit must meet. A NaN in `target` leaves that sum free.

    With `groups`, the sums are over groups of cells, `target` is by group, and `names` names each
    in messages. A finite `reliability` lets a sum give way: at 1 it is trusted as much as the seed.
    """

    name: str
    target: Array
    reliability: Array | float = np.inf
    groups: Groups | None = None
    names: Sequence[str] | None = None


@dataclass(frozen=True)
class Fit(fitting.Fit):
    """The outcome of a fit, with the seed's labels on its values."""

    values: Array

    def require(self) -> Array:
        return super().require()


def labelled_fit(result: fitting.Fit, values: Any, axes: Sequence[Axis]) -> Fit:
    shape = [len(axis) for axis in axes]
    return Fit(**vars(result) | {"values": Array(values.reshape(shape), list(axes))})


def fit(
    seed: Array,
    totals: Sequence[Total],
    *,
    fixed: Array | None = None,
    upper: Array | None = None,
    sweeps: int | None = None,
) -> Fit:
    """The table nearest to `seed` that meets the totals: RAS, for any number of them.

    Cells keep their signs, and zeros stay zero. Those that are `fixed` keep their value, and no
    other exceeds `upper`. With `sweeps`, the totals are only applied in turn, at most so many
    times, which brings the seed nearer to totals that may conflict.
    """
    axes = list(seed.axes)
    result = fitting.fit(
        seed.data,
        [_by_position(total, axes) for total in totals],
        fixed=None if fixed is None else plain(fixed, *axes),
        upper=None if upper is None else plain(upper, *axes),
        labels=[axis.labels for axis in axes],
        sweeps=sweeps,
    )
    return labelled_fit(result, result.values, axes)


def ras(seed: Array, rows: Array, columns: Array, tolerance: float = TOLERANCE) -> Fit:
    """Scale the rows and columns of `seed` until they have these sums (note 15).

    An axis that `rows` and `columns` both have separates matrices, each of which is fitted alone.
    """
    apart = [axis for axis in rows.axes if axis in columns.axes]
    (down,) = (axis for axis in rows.axes if axis not in columns.axes)
    across = [axis for axis in columns.axes if axis not in rows.axes]
    count, width = [len(axis) for axis in apart], prod(map(len, across))
    names = across[0].labels if len(across) == 1 else None
    result = fitting.ras(
        plain(seed, *apart, down, *across).reshape(*count, len(down), width),
        plain(rows, *apart, down),
        plain(columns, *apart, *across).reshape(*count, width),
        labels=[*(axis.labels for axis in (*apart, down)), names],
        tolerance=tolerance,
    )
    return labelled_fit(result, result.values, [*apart, down, *across])


def fill(total: Array, weights: Array, room: Array, over: str) -> Array:
    """Spread each total along `over` in proportion to `weights`, with no cell above its `room`.

    Cells without weight take only what the others cannot hold. A total that is negative, or more
    than all the room, is still placed whole.
    """
    axes = [*total.axes, room.axes[over]]
    placed = filling.fill(total.data, full(axes, weights).data, full(axes, room).data)
    return Array(placed, axes)


def _by_position(total: Total, axes: list[Axis]) -> fitting.Total:
    over = total.target if total.groups is None else total.groups.of
    positions = tuple(n for n, axis in enumerate(axes) if axis in over.axes)
    kept = [axes[n] for n in positions]
    lines = kept if total.groups is None else [total.groups.axis]
    return fitting.Total(
        total.name,
        positions,
        plain(total.target, *lines),
        None if total.groups is None else plain(over, *kept),
        plain(total.reliability, *lines),
        total.names,
    )
