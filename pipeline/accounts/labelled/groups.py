"""Sums by group, such as from accounts to classes of buyers, and the way back."""

from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from pipeline.accounts.labelled.layout import Array, Axis, plain


@dataclass(frozen=True)
class Groups:
    """`of` gives for each member its position on the `axis` of groups, or -1 for none.

    A member is a code, or a cell where `of` has several axes.

    >>> from pipeline.accounts.labelled import axis_of
    >>> town = axis_of("town", "abc")
    >>> regions = Groups(Array([0, 1, 0], [town]), axis_of("region", "NS"))
    >>> people = regions.sum(Array([1.0, 2.0, 4.0], [town]))
    >>> people.data.tolist(), regions.spread(people).data.tolist()
    ([5.0, 2.0], [5.0, 2.0, 5.0])
    """

    of: Array
    axis: Axis

    def sum(self, array: Array) -> Array:
        """The sum over each group's members. The axis of groups takes the place of theirs."""
        others = [axis for axis in array.axes if axis not in self.of.axes]
        shape = [len(axis) for axis in others]
        values = np.broadcast_to(plain(array, *others, *self.of.axes), [*shape, *self.of.shape])
        if not others:
            sums = np.bincount(self.of.data.ravel() + 1, values.ravel(), len(self.axis) + 1)
            return Array(sums[1:].astype(float), [self.axis])
        order, groups, starts = self._runs
        result = np.zeros([*shape, len(self.axis)])
        by_group = values.reshape([*shape, prod(self.of.shape)]).take(order, axis=-1)
        result[..., groups] = np.add.reduceat(by_group, starts, axis=-1, dtype=float)
        return Array(result, [*others, self.axis])

    def spread(self, array: Array) -> Array:
        """Each member's value, which is that of its group. A member of no group gets zero."""
        others = [axis for axis in array.axes if axis.name != self.axis.name]
        if len(others) == array.ndim:
            raise ValueError(f"the array has no axis {self.axis.name}")
        values = plain(array, *others, self.axis)
        if (self.of.data < 0).any():
            nothing = np.zeros([*values.shape[:-1], 1], values.dtype)
            values = np.concatenate([values, nothing], axis=-1)
        return Array(values.take(self.of.data, axis=-1), [*others, *self.of.axes])

    @cached_property
    def _runs(self) -> tuple[Any, Any, Any]:
        """The members in the order of their groups, those groups, and where each one starts."""
        flat = self.of.data.ravel()
        order = np.argsort(flat, kind="stable")[np.count_nonzero(flat < 0) :]
        return order, *np.unique(flat[order], return_index=True)
