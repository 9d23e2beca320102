"""A fit to one total, within upper bounds."""

import numpy as np

from pipeline.accounts.shares import shares
from pipeline.accounts.space import Floats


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
