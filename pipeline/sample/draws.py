"""Random draws that several parts of the simulation share."""

import numpy as np
from numpy.random import Generator


def noise(rng: Generator, spread: float, shape: int | tuple[int, ...]) -> np.ndarray:
    """Lognormal factors with a mean of one."""
    return rng.lognormal(-(spread**2) / 2, spread, shape)


def apportion(count: int, weights: np.ndarray, least: int) -> np.ndarray:
    """Whole numbers that sum to `count`: `least` each, and the rest by `weights`.

    >>> apportion(10, np.array([3.0, 1.0, 0.0]), least=2).tolist()
    [5, 3, 2]
    """
    rest = count - least * len(weights)
    edges = np.rint(np.cumsum(weights) / weights.sum() * rest).astype(int)
    return least + np.diff(edges, prepend=0)


class Urns:
    """Many weighted lotteries at once. Item k lies in urn `urn[k]`, with weight `weight[k]`."""

    def __init__(self, urn: np.ndarray, weight: np.ndarray) -> None:
        self._items = np.flatnonzero(weight > 0)
        self._items = self._items[np.argsort(urn[self._items], kind="stable")]
        urn, weight = urn[self._items], weight[self._items]
        counts = np.bincount(urn)
        self._last = np.cumsum(counts) - 1
        self._first = self._last - counts + 1
        self._edges = np.cumsum(weight / np.bincount(urn, weight)[urn])
        self._rank = np.cumsum(counts > 0) - 1

    def draw(self, urn: np.ndarray, rng: Generator) -> np.ndarray:
        """One item from each of the urns named, none of which may be empty.

        >>> urns = Urns(np.array([2, 0, 2]), np.array([0.0, 1.0, 5.0]))
        >>> urns.draw(np.array([0, 2, 2]), np.random.default_rng(0)).tolist()
        [1, 2, 2]
        """
        found = np.searchsorted(self._edges, self._rank[urn] + rng.random(len(urn)))
        return self._items[found.clip(self._first[urn], self._last[urn])]


def draw_columns(weights: np.ndarray, rows: np.ndarray, rng: Generator) -> np.ndarray:
    """For each row named, a column drawn by that row's weights."""
    count, width = weights.shape
    return Urns(np.repeat(np.arange(count), width), weights.ravel()).draw(rows, rng) % width
