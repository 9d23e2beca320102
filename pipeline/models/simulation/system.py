"""A square system of simultaneous equations for one year, written with CasADi symbols."""

from dataclasses import dataclass, field
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd
from scipy import sparse

from pipeline.models.simulation.blocks import Block, block_of

Expression = Any
"""A CasADi column. Use `casadi.log` and `casadi.exp` on it, and keep it left of a numpy array."""


@dataclass
class System:
    """Unknowns, exogenous inputs, lags and equations, each a named block of cells.

    >>> system = System("a multiplier")
    >>> spending = system.exogenous("spending", 20.0)
    >>> income = system.variable("income", 100.0)
    >>> system.equation("demand", income - 0.6 * income - 0.2 * system.lag("income") - spending)

    `symbols` is `casadi.SX` (fastest to evaluate) or `casadi.MX` (fastest to build when large).
    """

    title: str
    symbols: Any = ca.SX
    unknowns: dict[str, Block] = field(default_factory=dict)
    inputs: dict[str, Block] = field(default_factory=dict)
    equations: dict[str, Block] = field(default_factory=dict)
    reports: dict[str, Block] = field(default_factory=dict)
    lags: dict[tuple[str, int], Expression] = field(default_factory=dict)
    expressions: dict[str, Expression] = field(default_factory=dict)
    residuals: dict[str, Expression] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Expression:
        """This year's value of an unknown, an exogenous input or a report."""
        return self.expressions[name]

    def variable(self, name: str, base: pd.Series | float) -> Expression:
        """Declare unknowns. `base` is the first guess, and the value before the first year."""
        return self._declare(self.unknowns, name, base)

    def exogenous(self, name: str, base: pd.Series | float) -> Expression:
        """Declare inputs that a shock can move. They stay at `base` unless given a path."""
        return self._declare(self.inputs, name, base)

    def lag(self, name: str, years: int = 1) -> Expression:
        """The value that an unknown or an exogenous input had `years` earlier."""
        if (name, years) not in self.lags:
            size = (self.unknowns | self.inputs)[name].base.size
            self.lags[name, years] = self.symbols.sym(f"{name}_lag{years}", size)
        return self.lags[name, years]

    def equation(self, name: str, residual: Expression, cells: pd.Index | None = None) -> None:
        """Require `residual` to be zero. Scale it to order one: the tolerance is absolute."""
        if name in self.equations:
            raise ValueError(f"the equation {name} is declared twice")
        self.equations[name] = _shaped(name, residual, cells)
        self.residuals[name] = residual

    def report(self, name: str, value: Expression, cells: pd.Index | None = None) -> Expression:
        """Have `value` worked out after each solve, without making it an unknown."""
        self._name(name, value)
        self.reports[name] = _shaped(name, value, cells)
        return value

    def _declare(self, kind: dict[str, Block], name: str, base: pd.Series | float) -> Expression:
        block = block_of(name, base)
        self._name(name, self.symbols.sym(name, block.base.size))
        kind[name] = block
        return self[name]

    def _name(self, name: str, expression: Expression) -> None:
        if name in self.expressions:
            raise ValueError(f"{name} is declared twice")
        self.expressions[name] = expression


def _shaped(name: str, value: Expression, cells: pd.Index | None) -> Block:
    size = 1 if cells is None else len(cells)
    if value.shape != (size, 1):
        raise ValueError(f"{name} has shape {value.shape}, for {size} cells")
    return Block(name, np.zeros(size), cells)


def isolate(system: System, equation: str, unknown: str) -> System:
    """One block of equations alone, to be solved for `unknown`: all else in it is exogenous."""
    residual = system.residuals[equation]
    lags = {key: lag for key, lag in system.lags.items() if ca.depends_on(residual, lag)}
    lagged = {name for name, _ in lags}
    inputs = {
        name: block
        for name, block in (system.unknowns | system.inputs).items()
        if name != unknown and (name in lagged or ca.depends_on(residual, system[name]))
    }
    alone = System(f"{system.title}, {equation} alone", system.symbols, inputs=inputs, lags=lags)
    alone.unknowns[unknown] = system.unknowns[unknown]
    alone.expressions = {name: system[name] for name in (unknown, *inputs)}
    alone.equation(equation, residual, system.equations[equation].cells)
    return alone


def times(matrix: Any, column: Expression) -> Expression:
    """Multiply a column by a constant matrix, dense or sparse, leaving its zeros out."""
    nonzero = sparse.csc_matrix(matrix, dtype=float)
    nonzero.eliminate_zeros()
    return ca.densify(ca.mtimes(ca.DM(nonzero), column))
