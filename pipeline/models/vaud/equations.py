"""The eight estimated equations and the identities of section II.

Each estimated equation keeps, year by year, what it fails to explain of appendix II: its error,
and the part due to the series that are not printed. The baseline is therefore the data. The model
is linear, so the francs and jobs that a variant moves do not depend on those terms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.models.simulation.blocks import Paths
from pipeline.models.simulation.solver import Solver, compile_system
from pipeline.models.simulation.system import System
from pipeline.models.vaud.published import UNPRINTED, history, published

ENDOGENOUS = ("IC", "C", "CG", "Z", "YP", "TM", "YI", "N", "Y", "RD")
SHOCKABLE = ("ICG", "ICPR", "VA", "ES", "TR", *UNPRINTED)

Series = Callable[[str, int], Any]
"""Gives a variable at a lag: as a symbol for the solver, or as its history."""


@dataclass(frozen=True, eq=False)
class Vaud:
    solver: Solver
    years: list[int]
    exogenous: Paths


def build(assessment_delay: int) -> Vaud:
    """The model for 1960 to 1976. Lags that reach before 1960 take the values of 1960."""
    data = history()
    system = System("Vaud")
    for name in ENDOGENOUS:
        system.variable(name, data[name].iloc[0])
    exogenous = {name: data[name].to_numpy() for name in (*SHOCKABLE, "AI")}
    for name, path in exogenous.items():
        system.exogenous(name, path[0])

    def observed(name: str, lag: int) -> np.ndarray:
        return data[name].shift(lag, fill_value=data[name].iloc[0]).to_numpy()

    def symbol(name: str, lag: int) -> Any:
        return system.lag(name, lag) if lag else system[name]

    for (number, name), terms in published("coefficients").groupby(["equation", "explains"]):
        unexplained = observed(name, 0) - _explained(terms, observed, assessment_delay)
        exogenous[f"unexplained {name}"] = unexplained
        kept = system.exogenous(f"unexplained {name}", unexplained[0])
        gap = system[name] - _explained(terms, symbol, assessment_delay) - kept
        system.equation(f"{name} ({number})", gap / data[name].abs().max())
    spending = sum(system[name] for name in ("IC", "C", "CG", "Z", "ICG"))
    system.equation("Y (9)", (system["Y"] - spending) / data["Y"].max())
    disposable = system["YP"] - system["TM"] - system["TR"]
    system.equation("RD (10)", (system["RD"] - disposable) / data["RD"].max())
    paths = {name: path[:, None] for name, path in exogenous.items()}
    return Vaud(compile_system(system, tolerance=1e-11), data.index.tolist(), paths)


def _explained(terms: pd.DataFrame, series: Series, delay: int) -> Any:
    return sum(
        _regressor(term.term, term.lag, series, delay) * term.coefficient
        for term in terms.itertuples()
    )


def _regressor(name: str, lag: int, series: Series, delay: int) -> Any:
    match name:
        case "constant":
            return 1.0
        case "ITC":
            return series("IC", 0) + series("ICG", 0)
        case "DPNB":
            return series("PNB", 0) - series("PNB", 1)
        case "YPM":  # an even year keeps the assessment of the year before
            even = series("AI", 0)
            this_year, last_year = (
                (series("YP", delay + back) + series("YP", delay + back + 1)) / 2 for back in (1, 2)
            )
            return (1 - even) * this_year + even * last_year
    return series(name, lag)
