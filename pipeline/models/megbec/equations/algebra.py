"""The few operations in which the equations are written."""

from dataclasses import dataclass

import casadi as ca
import numpy as np
import pandas as pd
from scipy import sparse

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask
from pipeline.models.simulation.system import Expression, System, times

COBB_DOUGLAS = 1e-6
"""A nest whose elasticity of substitution is this near to one takes its limiting form."""


def take(column: Expression, positions: np.ndarray) -> Expression:
    """The entries at some positions, which may repeat."""
    return times(_incidence(positions, column.shape[0]).T, column)


def add_up(column: Expression, owners: np.ndarray, size: int) -> Expression:
    """Sum each entry into the position of its owner."""
    return times(_incidence(owners, size), column)


def _incidence(owners: np.ndarray, size: int) -> sparse.csc_matrix:
    count = len(owners)
    return sparse.csc_matrix((np.ones(count), (owners, np.arange(count))), shape=(size, count))


def over(column: Expression, base: Floats) -> Expression:
    """A ratio to base values, which is one where the base is zero."""
    return column * ratio(1.0, base) + 1.0 * (base == 0)


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of a labelled grid in which something happens."""

    grid: pd.Index
    mask: Mask

    @property
    def positions(self) -> np.ndarray:
        return np.flatnonzero(self.mask)

    def spread(self, column: Expression) -> Expression:
        """Place a value for each of these cells on the grid, with zero in the others."""
        return add_up(column, self.positions, len(self.grid))

    def unknown(self, system: System, name: str) -> Expression:
        """Logarithms of indices over the grid: unknown in these cells, zero in the others."""
        return self.spread(system.variable(name, pd.Series(0.0, self.grid[self.mask])))

    def exogenous(self, system: System, name: str, base: Floats | float = 1.0) -> Expression:
        """An input over the grid, which a shock can move in these cells only."""
        values = np.broadcast_to(base, len(self.grid)).astype(float)
        given = system.exogenous(name, pd.Series(values[self.mask], self.grid[self.mask]))
        return self.spread(given) + values * ~self.mask

    def require(self, system: System, name: str, residual: Expression) -> None:
        system.equation(name, take(residual, self.positions), self.grid[self.mask])

    def match(self, system: System, name: str, index: Expression, level: Expression) -> None:
        """Require the logarithm `index` to be that of the ratio `level`."""
        gap = take(index, self.positions) - ca.log(take(level, self.positions))
        system.equation(name, gap, self.grid[self.mask])


@dataclass(frozen=True, eq=False)
class Nest:
    """A set of CES or CET aggregates, each calibrated on its members' base values.

    A member belongs to the aggregate `owner`. By aggregate, `elasticity` is that of transformation,
    or minus that of substitution. Prices and volumes are logarithms of indices.
    """

    owner: np.ndarray
    value: Floats
    elasticity: Floats

    @classmethod
    def of(cls, elasticity: Floats, *values: Floats) -> "Nest":
        """Aggregates with one member from each of `values`; stack their prices in that order."""
        owner = np.tile(np.arange(len(elasticity)), len(values))
        return cls(owner, np.concatenate(values), elasticity)

    @property
    def total(self) -> Floats:
        return np.bincount(self.owner, self.value, len(self.elasticity)).astype(float)

    def price(self, prices: Expression) -> Expression:
        """The unit cost or unit revenue of each aggregate; zero for one without members."""
        size, total = len(self.elasticity), self.total
        share = ratio(self.value, total[self.owner])
        geometric = np.abs(1 + self.elasticity) < COBB_DOUGLAS
        power = np.where(geometric, 1.0, 1 + self.elasticity)
        mean = add_up(ca.exp(prices * power[self.owner]) * share, self.owner, size)
        general = ca.log(mean + 1.0 * (total == 0)) * (~geometric / power)
        return general + add_up(prices * share, self.owner, size) * (1.0 * geometric)

    def volumes(self, volume: Expression, price: Expression, prices: Expression) -> Expression:
        """Each member's best volume, given the volume and the price of its aggregate."""
        relative = prices - take(price, self.owner)
        return take(volume, self.owner) + relative * self.elasticity[self.owner]


def subtotal(
    system: System,
    name: str,
    value: Expression,
    cells: pd.Index | None,
    scale: Floats | float = 1.0,
) -> Expression:
    """Make a sum of many terms an unknown of its own, which keeps the Jacobian sparse."""
    scaled = value / scale
    base = at_base(system, scaled)
    found = system.variable(name, base.item() if cells is None else pd.Series(base, cells))
    system.equation(name, found - scaled, cells)
    return found * scale


def at_base(system: System, value: Expression) -> Floats:
    """What an expression comes to when every unknown and input has its base value."""
    blocks = system.unknowns | system.inputs
    symbols = [*(system[name] for name in blocks), *system.lags.values()]
    bases = [blocks[name].base for name in (*blocks, *(name for name, _ in system.lags))]
    return ca.Function("at_base", symbols, [value]).call(bases)[0].full().ravel()
