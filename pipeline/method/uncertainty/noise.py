"""Seeded random factors that belong to codes, not to their positions."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.accounts.labelled import Array, full, times
from pipeline.accounts.space import Space


@dataclass(frozen=True)
class Noise:
    space: Space
    generator: np.random.Generator

    @classmethod
    def of(cls, space: Space, seed: int, draw: int) -> Self:
        """Each draw has a stream of its own, so it is the same wherever and whenever it runs."""
        return cls(space, np.random.default_rng([seed, draw]))

    def normal(self, *axes: str) -> Array:
        """Standard normal values, dealt to the codes of each axis in their alphabetical order."""
        ranks = [self.space.axes[axis].labels.argsort().argsort() for axis in axes]
        values = self.generator.standard_normal([len(rank) for rank in ranks])[np.ix_(*ranks)]
        return self.space.array(values, *axes) if axes else values

    def together(self, covariance: Array) -> Array:
        """Normal values along the first axis of a covariance, which may be singular."""
        variances, directions = np.linalg.eigh(covariance.data)
        root = directions * np.sqrt(variances.clip(min=0)) @ directions.T
        return Array(root @ self.generator.standard_normal(len(root)), covariance.axes[:1])

    def factors(self, error: Array | float, *axes: str) -> Array:
        return lognormal(self.normal(*axes), error)


def lognormal(normal: Array, error: Array | float) -> Array:
    """Factors whose logarithm has the standard deviation `error`.

    One lies midway between their median and their mean, since single flows follow the median and
    their sums the mean.
    """
    return np.exp(times(normal - full(normal.axes, error / 4), error))
