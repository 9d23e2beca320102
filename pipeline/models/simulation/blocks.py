"""Labelled vectors: the form that every variable of a model takes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

Paths = Mapping[str, np.ndarray]
"""Values by block name, each with one row a year and one column a cell."""


@dataclass(frozen=True, eq=False)
class Block:
    """A named vector with its base values. The names of `cells`' levels are its dimensions."""

    name: str
    base: np.ndarray
    cells: pd.Index | None = None

    @property
    def dimensions(self) -> list[str]:
        return [] if self.cells is None else [str(name) for name in self.cells.names]

    def label(self, position: int) -> str:
        """Name one cell, for a message.

        >>> block_of("wage", pd.Series([1.0], pd.Index(["N"], name="region"))).label(0)
        'wage[region N]'
        """
        if self.cells is None:
            return self.name
        cell = self.cells[position]
        codes = cell if isinstance(cell, tuple) else (cell,)
        where = ", ".join(f"{d} {code}" for d, code in zip(self.dimensions, codes, strict=True))
        return f"{self.name}[{where}]"


def block_of(name: str, base: pd.Series | float) -> Block:
    """Make a block from a series with a named index, or from one number."""
    if isinstance(base, pd.Series):
        return Block(name, base.to_numpy(dtype=float, copy=True), base.index)
    return Block(name, np.array([float(base)]))


def steady(blocks: Mapping[str, Block], years: int) -> dict[str, np.ndarray]:
    """The paths on which every block stays at its base values."""
    return {name: np.tile(block.base, (years, 1)) for name, block in blocks.items()}
