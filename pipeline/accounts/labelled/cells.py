"""Reading and writing cells by their codes.

LArray's own indexing parses a code such as `a,b` or `1:2`, and guesses its axis. Here a code is
text, and its axis is named. A choice is one code, which removes the axis, or else some codes, a
part of the axis or a mask along it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pipeline.accounts.labelled.layout import Array, Axis, labelled, plain

Choice: TypeAlias = str | Sequence[str] | Axis | Array


def at(array: Array, **choices: Choice) -> Array:
    """Some cells of an array. Do not write to the result, which may share its memory.

    >>> from pipeline.accounts.labelled import axis_of
    >>> use = Array([[1, 2], [3, 4]], [axis_of("product", ["a,b", "1:2"]), axis_of("region", "NS")])
    >>> at(use, product="1:2").data.tolist(), int(at(use, region="S", product="a,b"))
    ([3, 4], 2)
    """
    view, index, axes = _chosen(array, choices)
    return labelled(view[index], axes)


def put(array: Array, value: Array | float, **choices: Choice) -> None:
    """Set some cells of an array, in place."""
    view, index, axes = _chosen(array, choices)
    view[index] = plain(value, *axes)


def add_to(array: Array, value: Array | float, **choices: Choice) -> None:
    """Add to some cells of an array, in place."""
    view, index, axes = _chosen(array, choices)
    view[index] += plain(value, *axes)


def codes_where(mask: Array) -> list[str]:
    """The codes of a single axis at which a mask is true."""
    (axis,) = mask.axes
    return axis.labels[mask.data].tolist()


def rows_where(mask: Array, **columns: Array | float) -> pd.DataFrame:
    """A long table of the cells where a mask is true: their codes, then a column for each array."""
    cells = np.nonzero(mask.data)
    table = {axis.name: axis.labels[found] for axis, found in zip(mask.axes, cells, strict=True)}
    for name, array in columns.items():
        table[name] = np.broadcast_to(plain(array, *mask.axes), mask.shape)[cells]
    return pd.DataFrame(table)


def _chosen(array: Array, choices: Mapping[str, Choice]) -> tuple[Any, Any, list[Axis]]:
    """A view without the axes that one code removes, an index into it, and the axes left."""
    removed: list[Any] = []
    kept: list[Any] = []
    axes, unused = [], dict(choices)
    for axis in array.axes:
        choice = unused.pop(axis.name, axis)
        if isinstance(choice, str):
            removed.append(axis.labels.tolist().index(choice))
        else:
            positions, part = (slice(None), axis) if choice is axis else _part(axis, choice)
            removed.append(slice(None))
            kept.append(positions)
            axes.append(part)
    if unused:
        raise ValueError(f"an array by {', '.join(array.axes.names)} has no axis {min(unused)}")
    view = array.data[(*removed, ...)]
    if sum(not isinstance(positions, slice) for positions in kept) > 1:
        return view, np.ix_(*(np.arange(n)[k] for n, k in zip(view.shape, kept, strict=True))), axes
    return view, tuple(kept), axes


def _part(axis: Axis, choice: Choice) -> tuple[Any, Axis]:
    """The chosen positions, as a slice where they are adjacent, and the axis that they make."""
    if isinstance(choice, Array):
        positions = np.flatnonzero(plain(choice, axis)).tolist()
    else:
        known = {code: position for position, code in enumerate(axis.labels.tolist())}
        codes = choice.labels.tolist() if isinstance(choice, Axis) else choice
        positions = [known[code] for code in codes]
    start = positions[0] if positions else 0
    adjacent = positions == list(range(start, start + len(positions)))
    index = slice(start, start + len(positions)) if adjacent else np.array(positions)
    is_axis = isinstance(choice, Axis) and choice.name == axis.name
    return index, choice if is_axis else Axis(axis.labels[index], axis.name)
