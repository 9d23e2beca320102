"""Seeded random factors that belong to codes, not to their positions."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pipeline.accounts.space import Floats, Space


@dataclass(frozen=True)
class Noise:
    space: Space
    generator: np.random.Generator

    @classmethod
    def of(cls, space: Space, seed: int, draw: int) -> Self:
        """Each draw has a stream of its own, so it is the same wherever and whenever it runs."""
        return cls(space, np.random.default_rng([seed, draw]))

    def normal(self, *axes: str) -> Floats:
        """Standard normal values, dealt to the codes of each axis in their alphabetical order."""
        ranks = [self.space.axes[axis].labels.argsort().argsort() for axis in axes]
        values = self.generator.standard_normal([len(rank) for rank in ranks])
        return values[np.ix_(*ranks)]

    def factors(self, error: ArrayLike, *axes: str) -> Floats:
        return lognormal(self.normal(*axes), error)


def lognormal(normal: Floats, error: ArrayLike) -> Floats:
    """Factors whose logarithm has the standard deviation `error`.

    One lies midway between their median and their mean, since single flows follow the median and
    their sums the mean.
    """
    error = np.asarray(error)
    return np.exp(error * (normal - error / 4))
