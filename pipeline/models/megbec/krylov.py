"""Newton steps for a large system: SciPy's Newton-Krylov method on CasADi's sparse Jacobian.

Trade ties all regions together and inputs tie all products, so an exact factorisation fills in and
takes seconds. One incomplete factorisation serves as the preconditioner of many years instead.
"""

from dataclasses import dataclass, replace

import casadi as ca
import numpy as np
from scipy import optimize
from scipy.sparse.linalg import LinearOperator, spilu

from pipeline.models.simulation.solver import Solver, compile_system
from pipeline.models.simulation.system import System

MOST_STEPS = 15
COARSE, FINE = 1e-3, 1e-5
"""The relative size of the entries that a factorisation drops."""


@dataclass
class NewtonKrylov:
    """Stands in for CasADi's root finder. The caller judges the residuals of what it returns."""

    residuals: ca.Function
    jacobian: ca.Function
    tolerance: float
    preconditioner: LinearOperator | None = None

    def __call__(self, start: np.ndarray, known: np.ndarray) -> ca.DM:
        """Try the preconditioner in hand, then a finer one made at `start`."""
        if self.preconditioner is None:
            self._factorise(start, known, COARSE)
        found, converged = self._iterate(start, known)
        if not converged:
            self._factorise(start, known, FINE)
            found, _ = self._iterate(start, known)
        return ca.DM(found)

    def _factorise(self, point: np.ndarray, known: np.ndarray, drop: float) -> None:
        matrix = self.jacobian.call([point, known])[0].sparse()
        try:
            factors = spilu(matrix, drop_tol=drop, fill_factor=60)
        except RuntimeError:  # singular here: keep what there is
            return
        self.preconditioner = LinearOperator(matrix.shape, factors.solve, dtype=float)

    def _iterate(self, start: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, bool]:
        inputs = ca.DM(known)
        options = {
            "fatol": self.tolerance,
            "maxiter": MOST_STEPS,
            "jac_options": {"inner_M": self.preconditioner, "inner_maxiter": 40},
        }
        try:
            with np.errstate(all="ignore"):
                result = optimize.root(
                    lambda point: self.residuals(point, inputs).full().ravel(),
                    start,
                    method="krylov",
                    options=options,
                )
        except (ValueError, OverflowError):  # a trial left the equations' domain
            return start, False
        return result.x, bool(result.success)


def compile_large(system: System) -> Solver:
    """The shared solver, with its years, its halved steps and its messages, on these steps."""
    solver = compile_system(system, linear_solver="csparse")
    name = next(name for name in solver.newton.get_function() if name.startswith("jac"))
    steps = NewtonKrylov(solver.residuals, solver.newton.get_function(name), solver.tolerance / 100)
    return replace(solver, newton=steps)
