"""Variants of the Vaud model, and the results of section III found again by solving it."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.models.simulation.assumptions import read_assumptions
from pipeline.models.simulation.blocks import Paths
from pipeline.models.simulation.deviations import Indicator, Result, deviation_table
from pipeline.models.simulation.results import records
from pipeline.models.simulation.shocks import Change, Shock, shocked_paths
from pipeline.models.simulation.solver import simulate
from pipeline.models.vaud.equations import SHOCKABLE, Vaud, build
from pipeline.models.vaud.published import PACKAGE, UNPRINTED, published

REGION = "Vaud"
LIMITS = {"taxes.assessment_delay": (0, 3)}
INDICATORS = (
    Indicator("Y", "Net cantonal product", headline=True),
    Indicator("IC", "Private construction", headline=True),
    Indicator("N", "Employment", headline=True),
    Indicator("C", "Private consumption"),
    Indicator("CG", "Public consumption"),
    Indicator("ICG", "Public construction"),
    Indicator("Z", "Other components of the product", "million francs of 1970"),
    Indicator("YP", "Primary income"),
    Indicator("YI", "Taxable income"),
    Indicator("TM", "Households' direct taxes"),
    Indicator("RD", "Disposable income"),
)


def solve(model: Vaud, shock: Shock) -> Paths:
    for number, change in enumerate(shock.changes, start=1):
        if change.variable in UNPRINTED and change.operation != "add":
            raise InputError(
                f"{shock.source}, change {number}: the paper does not print {change.variable}, "
                "so its level is unknown; give the change with add"
            )
    inputs = {name: model.solver.system.inputs[name] for name in SHOCKABLE}
    paths = shocked_paths(shock, inputs, model.years, model.exogenous)
    return simulate(model.solver, model.years, paths)


def _moved(model: Vaud, variable: str, operation: str, amount: float) -> Paths:
    return solve(model, Shock(changes=(Change(variable, operation, (amount,), {}),)))


def run_variant(shock: Shock | None, inputs: Path | None = None) -> Result:
    """A shock against history; without one, history against a past with no construction measures.

    Either way the facts hold the paper's three results as the model gives them, beside the
    printed figures.
    """
    assumptions = read_assumptions(PACKAGE, inputs, LIMITS, whole=["taxes.assessment_delay"])
    model = build(assumptions["taxes"]["assessment_delay"])
    actual = solve(model, Shock())

    def compare(baseline: Paths, variant: Paths) -> pd.DataFrame:
        return deviation_table(baseline, variant, INDICATORS, model.years, [REGION])

    measures = compare(_moved(model, "VA", "set", 0), actual)
    comparison = _beside_the_paper(measures)
    multipliers = (_moved(model, "ICG", "add", 1)["Y"] - actual["Y"]).ravel()
    mortgages = 100 * (_moved(model, "HYP", "add", -1)["IC"] / actual["IC"] - 1)
    facts = {
        "model": "vaud",
        "public_investment_multiplier": float(multipliers[0]),
        "public_investment_multiplier_by_year": multipliers.tolist(),
        "mortgage_rate_effect": float(mortgages[-1, 0]),
        "printed": published("statements").set_index("name")["value"].to_dict(),
        "construction_measures": records(comparison),
        "construction_measures_largest_difference": float(np.abs(comparison["difference"]).max()),
        "assumptions": assumptions,
    }
    if shock is None:
        title = "The federal construction measures, against a past without them"
        return Result(title, INDICATORS, measures, facts, {"construction_measures": comparison})
    facts["shock"] = [asdict(change) for change in shock.changes]
    return Result(shock.title, INDICATORS, compare(actual, solve(model, shock)), facts)


def _beside_the_paper(measures: pd.DataFrame) -> pd.DataFrame:
    printed = published("construction_measures").melt("year", value_name="printed")
    solved = measures[["year", "variable", "deviation"]].rename(columns={"deviation": "solved"})
    table = printed.merge(solved, on=["year", "variable"])
    return table.assign(difference=table["solved"] - table["printed"])
