"""From labelled arrays to numpy and back. Here, and only here, names become positions."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

_PRINT_OPTIONS = np.get_printoptions()
from larray import Array, Axis  # noqa: E402  (its import changes how numpy prints)

np.set_printoptions(**_PRINT_OPTIONS)

__all__ = ["Array", "Axis", "aligned", "axis_of", "full", "labelled", "plain", "zeros_like"]


def axis_of(name: str, codes: Iterable[str]) -> Axis:
    """An axis of codes, which stay text whatever they look like."""
    return Axis(np.array(list(codes), dtype=str), name)


def labelled(values: Any, axes: Sequence[Axis]) -> Array:
    """Label numpy values. Without axes the result is a number, as that of LArray's sums is."""
    return Array(values, list(axes)) if len(axes) else np.asarray(values)[()]


def plain(array: Array | float, *axes: str | Axis) -> Any:
    """The values as numpy, with their axes in this order. One that the array lacks has length 1.

    An axis that is given whole, and not by name, must have the array's codes.

    >>> table = Array([[1, 2, 3], [4, 5, 6]], [axis_of("region", "NS"), axis_of("product", "abc")])
    >>> plain(table, "product", "account", "region").shape
    (3, 1, 2)
    >>> plain(table, "product", "to_region")
    Traceback (most recent call last):
    ValueError: an array by region, product does not fit the axes product, to_region
    """
    if not isinstance(array, Array):
        if np.ndim(array):
            raise TypeError("a numpy array has no names to match axes by")
        return np.asarray(array).reshape([1] * len(axes))
    own = {axis.name: (position, axis) for position, axis in enumerate(array.axes)}
    order, index = [], []
    for wanted in axes:
        position, axis = own.get(wanted if isinstance(wanted, str) else wanted.name, (None, None))
        index.append(None if axis is None else slice(None))
        if axis is not None:
            order.append(position)
            if not isinstance(wanted, str):
                _require_same_codes(axis, wanted)
    if len(order) != array.ndim:
        names = ", ".join(axis if isinstance(axis, str) else axis.name for axis in axes)
        raise ValueError(f"an array by {', '.join(array.axes.names)} does not fit the axes {names}")
    return array.data.transpose(order)[tuple(index)]


def aligned(*arrays: Array | float) -> tuple[list[Any], list[Axis]]:
    """Values that numpy can broadcast together, and all their axes in order of appearance."""
    found: dict[str, Axis] = {}
    for array in arrays:
        for axis in array.axes if isinstance(array, Array) else ():
            found.setdefault(axis.name, axis)
    axes = list(found.values())
    return [plain(array, *axes) for array in arrays], axes


def full(axes: Iterable[Axis], value: Array | float) -> Array:
    """A new array over these axes. `value` is repeated along those that it lacks."""
    axes = list(axes)
    values = plain(value, *axes)
    return Array(np.broadcast_to(values, [len(axis) for axis in axes]).copy(), axes)


def zeros_like(array: Array) -> Array:
    return Array(np.zeros(array.shape), array.axes)


def _require_same_codes(one: Axis, other: Axis) -> None:
    if one.labels is not other.labels and not np.array_equal(one.labels, other.labels):
        raise ValueError(f"two axes named {one.name} have different codes")
