"""Proportional keys that never divide by zero."""

import numpy as np
from numpy.typing import ArrayLike

from pipeline.accounts.space import Floats


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom != 0)


def normalised(values: Floats, axis: int = -1) -> Floats:
    """Divide by the sums along an axis. A line of zeros stays zeros.

    >>> normalised(np.array([[1.0, 3.0], [0.0, 0.0]])).tolist()
    [[0.25, 0.75], [0.0, 0.0]]
    """
    return ratio(values, values.sum(axis, keepdims=True))


def shares(*keys: ArrayLike, axis: int = 0) -> Floats:
    """Shares along an axis, from the first key with anything positive on that line, else equal.

    >>> shares([[1, 0], [3, 0]], [[1], [1]]).tolist()
    [[0.25, 0.5], [0.75, 0.5]]
    """
    weights, *fallbacks = np.broadcast_arrays(*(np.asarray(key, float) for key in keys))
    weights = weights.clip(min=0)
    for fallback in (*fallbacks, np.ones(())):
        empty = weights.sum(axis, keepdims=True) == 0
        if not empty.any():
            break
        weights = np.where(empty, fallback.clip(min=0), weights)
    return ratio(weights, weights.sum(axis, keepdims=True))


def fill(total: Floats, weights: Floats, room: Floats) -> Floats:
    """Spread each total over the last axis by weight, without going past a cell's room.

    Cells with no weight take only what the others cannot hold. A total that is negative, or
    beyond all the room, is still placed whole.

    >>> fill(np.array([9.0]), np.array([[2.0, 1, 0]]), np.array([[4.0, 3, 5]])).tolist()
    [[4.0, 3.0, 2.0]]
    """
    room = room.clip(min=0)
    placed = np.zeros(room.shape)
    left = total.clip(min=0)[..., None]
    for _ in range(room.shape[-1]):
        free = room - placed
        wanted = left * shares(np.where(free > 0, weights, 0), free, weights, axis=-1)
        full = (wanted > free) & (free > 0)
        if not full.any():
            break
        left = (left - np.where(full, free, 0).sum(-1, keepdims=True)).clip(min=0)
        placed = np.where(full, room, placed)
    free = room - placed
    placed += left * shares(np.where(free > 0, weights, 0), free, weights, room, axis=-1)
    return placed + total.clip(max=0)[..., None] * shares(weights, room, axis=-1)
