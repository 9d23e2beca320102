"""Sums and maxima by group, which are most of a fit's work."""

import numpy as np


class Grouping:
    """The group, from 0 to `count` - 1, of each item of a vector.

    Adding to one sum many times in a row stalls a processor, so where neighbours tend to share
    their group, each run of them is reduced first. That is several times faster.

    >>> Grouping(np.array([0, 0, 2]), 3).sum(np.array([1.0, 2.0, 4.0])).tolist()
    [3.0, 0.0, 4.0]
    """

    def __init__(self, index: np.ndarray, count: int) -> None:
        self.index, self.count = index, count
        self._starts: np.ndarray | None = None
        self._groups = index
        if index.size > 500:
            changes = index[1:] != index[:-1]
            if 6 * np.count_nonzero(changes) < index.size:
                self._starts = np.append(0, np.flatnonzero(changes) + 1)
                self._groups = index[self._starts]

    def sum(self, values: np.ndarray) -> np.ndarray:
        """The sum of each group's values."""
        if self._starts is not None:
            values = np.add.reduceat(values, self._starts)
        return np.bincount(self._groups, values, self.count).astype(float, copy=False)

    def largest(self, values: np.ndarray, at_least: float = 0.0) -> np.ndarray:
        """The largest of each group's values."""
        if self._starts is not None:
            values = np.maximum.reduceat(values, self._starts)
        largest = np.full(self.count, at_least)
        np.maximum.at(largest, self._groups, values)
        return largest

    def spread(self, by_group: np.ndarray) -> np.ndarray:
        """Each item's value, given one for each group."""
        return by_group.take(self.index)
