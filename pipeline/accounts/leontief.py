"""The rounds of purchases that a demand sets off, solved without forming an inverse."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats

LARGEST_MULTIPLIER = 1e6  # beyond it, a result is made of the table's rounding
_FEWEST_TO_ITERATE = 2000  # sectors; fewer are factorised in a moment
_SECTORS_A_SOLVE = 500  # a factorisation costs about one iterated solve for every so many sectors
_RESIDUAL = 1e-13  # of an iterated solve, relative to its right-hand side
ROUGH = 1e-6  # the same, where the solve only shows whether the rounds die out
_STEPS, _RESTARTS = 60, 3

Feedback = tuple[Floats, Floats]
"""B and C, where the coefficients are A + B C and these two are thin."""


class Leontief:
    """L = (I − A)⁻¹, where A is `deliveries` over the buyer's `output`.

    A large table is solved by iteration, which needs no copy of it. Once that would have cost more
    than factorising I − A, or if it stalls, the factors are made and take over.
    """

    def __init__(self, deliveries: Floats, output: Floats) -> None:
        self._deliveries, self._output = deliveries, output
        is_large = len(output) >= _FEWEST_TO_ITERATE
        self._solves_left = len(output) // _SECTORS_A_SOLVE if is_large else 0

    def output(self, demand: Floats) -> Floats:
        """L y, for a demand or a column for each."""
        return self._solve(demand, transposed=False)

    def embodied(self, per_unit: Floats) -> Floats:
        """c L: what a unit of final demand draws of an amount, or of a row for each."""
        return self._solve(per_unit.T, transposed=True).T

    def inverse(self) -> Floats:
        return self.output(np.eye(len(self._output)))

    def iterated(
        self,
        right: Floats,
        transposed: bool = False,
        feedback: Feedback | None = None,
        residual: float = _RESIDUAL,
    ) -> Floats | None:
        """The solution for each column by GMRES, or None where the factors are the better way."""
        columns = right.reshape(len(right), -1).T
        if not 0 < len(columns) <= self._solves_left:
            return None
        from scipy.sparse.linalg import LinearOperator, gmres

        self._solves_left -= len(columns)
        scale = ratio(1.0, self._output)
        basket, earned = feedback or (np.zeros((len(scale), 0)), np.zeros((0, len(scale))))

        def net(values: Floats) -> Floats:
            if transposed:
                return values - values @ self._deliveries * scale - values @ basket @ earned
            return values - self._deliveries @ (values * scale) - basket @ (earned @ values)

        operator, found = LinearOperator(self._deliveries.shape, net, dtype=float), []
        for column in columns:
            size = np.abs(column).max() or 1.0  # so that no square of a figure overflows
            values, has_stalled = gmres(
                operator, column / size, rtol=residual, restart=_STEPS, maxiter=_RESTARTS
            )
            if has_stalled:
                self._solves_left = 0
                return None
            found.append(values * size)
        return np.transpose(found).reshape(right.shape)

    def converges(self) -> bool:
        """Whether the rounds die out."""
        totals = self._solve(np.ones(len(self._output)), transposed=True, residual=ROUGH)
        if (totals <= 0).any() and (ratio(self._deliveries, self._output) >= 0).all():
            return False
        return bool(np.abs(totals).max() < LARGEST_MULTIPLIER)

    def _solve(self, right: Floats, transposed: bool, residual: float = _RESIDUAL) -> Floats:
        if (found := self.iterated(right, transposed, residual=residual)) is not None:
            return found
        from scipy.linalg import lu_solve

        return np.asarray(lu_solve(self._factors, right, int(not transposed), check_finite=False))

    @cached_property
    def _factors(self) -> tuple[Floats, Any]:
        """Those of the transpose, which LAPACK makes where the matrix lies."""
        from scipy.linalg import LinAlgWarning, lu_factor

        self._solves_left = 0
        matrix = ratio(self._deliveries, -self._output).T
        matrix[np.diag_indices_from(matrix)] += 1
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            factors: tuple[Floats, Any] = lu_factor(matrix, overwrite_a=True, check_finite=False)
        return factors


def leontief_of(deliveries: pd.DataFrame, output: pd.Series) -> Leontief:
    found = Leontief(deliveries.to_numpy(), output.to_numpy())
    if not found.converges():
        used = ratio(deliveries.to_numpy().sum(axis=0), output)
        closed = deliveries.columns[used > 1 - 1 / LARGEST_MULTIPLIER]
        raise InputError(
            "The table has no Leontief inverse: the domestic inputs of "
            f"{listed(' '.join(sector) for sector in closed)} use up their whole output. "
            "Group them with other industries by --aggregate."
        )
    return found


def ghosh_of(inverse: pd.DataFrame, output: pd.Series) -> pd.DataFrame:
    """The Ghosh inverse x̂⁻¹ L x̂, from the Leontief inverse."""
    scale = output.where(output != 0, 1.0).to_numpy()
    values = inverse.to_numpy() * scale / scale[:, None]
    return pd.DataFrame(values, inverse.index, inverse.columns, copy=False)
