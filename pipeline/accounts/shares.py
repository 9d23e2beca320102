"""Proportional keys that never divide by zero, in numpy. `labelled` has them by axis name."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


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


def shares(*keys: ArrayLike, axis: int | tuple[int, ...] = 0) -> Floats:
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
