"""From supply and use to a symmetric table: models A to D of the UN handbook (2018, chapter 12).

Each function takes `output[..., product, industry]` and returns a matrix T[..., industry, product].
Models A and B turn a use table's columns into products, as `use @ T`. Models C and D turn its rows
into industries, as `T @ use`. Products and industries without output get zeros.
"""

import numpy as np

from pipeline.accounts.shares import normalised
from pipeline.accounts.space import Floats

WORST_CONDITION = 1e10  # beyond it, an inverse keeps fewer than six digits


class NotInvertible(ValueError):
    """The supply table has no inverse, which models A and C need."""


def product_technology(output: Floats) -> Floats:
    """Model A: a product has one input structure, wherever it is made. May give negatives."""
    return _inverse(output) * output.sum(axis=-1)[..., None, :]


def industry_technology(output: Floats) -> Floats:
    """Model B: an industry has one input structure, whatever it makes."""
    return _shares(output, axis=-2)


def industry_sales(output: Floats) -> Floats:
    """Model C: an industry has one sales structure, whatever it makes. May give negatives."""
    return output.sum(axis=-2)[..., None] * _inverse(output)


def market_shares(output: Floats) -> Floats:
    """Model D, the paper's (§3.4): a product has one sales structure, whoever makes it.

    >>> market_shares(np.array([[3.0, 1.0], [0.0, 0.0]])).tolist()
    [[0.75, 0.0], [0.25, 0.0]]
    """
    return _shares(output, axis=-1)


def _shares(output: Floats, axis: int) -> Floats:
    return normalised(output, axis).swapaxes(-1, -2)


def _inverse(output: Floats) -> Floats:
    """The inverse of each supply table, over the products and industries that have output."""
    inverse = np.zeros(output.swapaxes(-1, -2).shape)
    for index in np.ndindex(output.shape[:-2]):
        table = output[index]
        products, industries = table.any(axis=1), table.any(axis=0)
        core = table[np.ix_(products, industries)]
        if core.shape[0] != core.shape[1]:
            raise NotInvertible(f"it has {len(core)} products and {core.shape[1]} industries")
        if core.size and np.linalg.cond(core / np.abs(core).sum(axis=0)) > WORST_CONDITION:
            raise NotInvertible("some industries make the same mix of products")
        inverse[index][np.ix_(industries, products)] = np.linalg.inv(core)
    return inverse
