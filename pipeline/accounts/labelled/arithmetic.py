"""Arithmetic on labelled arrays. Each function takes numbers too."""

from math import prod
from string import ascii_letters
from typing import TypeAlias

import numpy as np

from pipeline.accounts import shares as unlabelled
from pipeline.accounts.labelled.layout import Array, aligned, labelled, plain

Value: TypeAlias = Array | float


def positive_part(array: Value) -> Array:
    """The array, with zero in the place of what is negative."""
    return maximum(array, 0.0)


def negative_part(array: Value) -> Array:
    """The array, with zero in the place of what is positive."""
    return minimum(array, 0.0)


def minimum(one: Value, other: Value) -> Array:
    values, axes = aligned(one, other)
    return labelled(np.minimum(*values), axes)


def maximum(one: Value, other: Value) -> Array:
    values, axes = aligned(one, other)
    return labelled(np.maximum(*values), axes)


def where(condition: Value, then: Value, otherwise: Value) -> Array:
    values, axes = aligned(then, otherwise, condition)
    return labelled(np.where(values[2], values[0], values[1]), axes)


def is_missing(array: Array) -> Array:
    return Array(np.isnan(array.data), array.axes)


def is_largest(array: Array, over: str) -> Array:
    """True at the largest value along an axis; at the first, if several are equal."""
    axis = array.axes.index(over)
    mask = np.zeros(array.shape, dtype=bool)
    np.put_along_axis(mask, array.data.argmax(axis, keepdims=True), True, axis)
    return Array(mask, array.axes)


def ratio(numerator: Value, denominator: Value, otherwise: float = 0.0) -> Array:
    """Divide, giving `otherwise` where the denominator is zero."""
    (top, bottom), axes = aligned(numerator, denominator)
    result = np.full([len(axis) for axis in axes], float(otherwise))
    return labelled(np.divide(top, bottom, out=result, where=bottom != 0), axes)


def normalised(array: Array, over: str) -> Array:
    """Divide by the sums along an axis, whatever the signs. A line of zeros stays zeros."""
    return Array(unlabelled.normalised(array.data, array.axes.index(over)), array.axes)


def shares(*keys: Value, over: str | tuple[str, ...]) -> Array:
    """Shares that sum to one along `over`. They are never negative, and never NaN.

    Each line takes the first of the keys that has anything positive on it. If none has, its
    shares are equal.

    >>> from pipeline.accounts.labelled import axis_of
    >>> region, product = axis_of("region", "NS"), axis_of("product", "ab")
    >>> output, people = Array([[1, 3], [0, 0]], [product, region]), Array([9, 1], [region])
    >>> shares(output, people, over="region").data.tolist()
    [[0.25, 0.75], [0.9, 0.1]]
    """
    values, axes = aligned(*keys)
    names = [axis.name for axis in axes]
    along = tuple(map(names.index, (over,) if isinstance(over, str) else over))
    return Array(unlabelled.shares(*values, axis=along), axes)


def dot(one: Array, other: Array, over: str) -> Array:
    """`(one * other).sum(over)`, without holding the product in memory."""
    (left, right), axes = aligned(one, other)
    summed = [axis for axis in axes if axis.name == over]
    if over not in one.axes or over not in other.axes:
        raise ValueError(f"both arrays need the axis {over}")
    rows = [axis for axis in one.axes if axis not in other.axes]
    columns = [axis for axis in other.axes if axis not in one.axes]
    shared = [axis for axis in one.axes if axis in other.axes and axis.name != over]
    if not (rows and columns):
        letters, kept = ascii_letters[: len(axes)], [axis for axis in axes if axis.name != over]
        result = "".join(n for n, axis in zip(letters, axes, strict=True) if axis.name != over)
        values = np.einsum(f"{letters},{letters}->{result}", left, right, dtype=float)
        return labelled(values, kept)

    def matrices(array: Array, *sides: list) -> np.ndarray:
        shape = [prod(map(len, side)) for side in sides]
        return plain(array, *(axis for side in sides for axis in side)).reshape(shape)

    left, right = matrices(one, shared, rows, summed), matrices(other, shared, summed, columns)
    axes = [*shared, *rows, *columns]
    return Array(np.matmul(left, right, dtype=float).reshape([len(axis) for axis in axes]), axes)
