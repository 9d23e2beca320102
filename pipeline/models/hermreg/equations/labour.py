"""Employment, commuting and unemployment (§6, equations 20 to 22).

Cross-border workers are exogenous in the paper (note 52), so they drop out of a variant.
"""

import casadi as ca
import numpy as np
import pandas as pd

from pipeline.models.hermreg.calibration import Calibration
from pipeline.models.hermreg.equations.forms import (
    average,
    by_region,
    define,
    level,
    padded,
    partial_adjustment,
)
from pipeline.models.hermreg.names import REGIONS
from pipeline.models.simulation.system import Expression, System, times


def add(system: System, base: Calibration) -> None:
    jobs, rules = base.jobs, base.assumptions
    define(system, "NF", "employees", ca.exp(system["WBO"]) / system["working_time"])
    partial_adjustment(  # §6.4
        system,
        "NI",
        "self-employment",
        system["QVO"] * rules["labour"]["self_employment_elasticity"],
        rules["persistence"]["self_employment"],
    )
    persons = level(system, "NF", jobs.employees) + level(system, "NI", jobs.self_employed)
    system.report("cell employment", persons, base.cells)

    inward, outward = _commuters(system, base)
    working = by_region(persons) - inward + outward  # equation 21
    labour_force = padded(system["labour_force"], base) * (jobs.working_residents + jobs.unemployed)
    system.report("commuters in", inward, base.regions)
    system.report("commuters out", outward, base.regions)
    system.report("working residents", working, base.regions)
    system.report("active residents", labour_force, base.regions)
    system.report("jobless residents", labour_force - working, base.regions)  # equation 22


def _commuters(system: System, base: Calibration) -> tuple[Expression, Expression]:
    """Equation 20: a flow grows as the employees of its workplace do, in its own industry mix."""
    regions = base.accounts.regions
    pairs = [(k, j) for k in range(len(regions)) for j in range(len(REGIONS)) if k != j]
    persons = np.zeros((len(pairs), *base.jobs.employees.shape))
    for flow, (k, j) in enumerate(pairs):
        persons[flow, k] = base.jobs.employees[k] * base.jobs.residence[k, :, j]
    persons = persons.reshape(len(pairs), -1)
    cells = pd.MultiIndex.from_tuples(
        [(regions[k], regions[j]) for k, j in pairs], names=["workplace", "residence"]
    )
    flows = system.variable("PEPM", pd.Series(0.0, cells))
    growth = average(persons, ca.exp(system["NF"] - system.lag("NF")))
    system.equation("commuting (20)", ca.exp(flows - system.lag("PEPM")) - growth, cells)
    commuters = system.report(
        "flow of commuters", level(system, "PEPM", persons.sum(axis=1)), cells
    )
    workplaces, homes = np.eye(len(regions))[:, np.transpose(pairs)].transpose(1, 0, 2)
    return times(workplaces, commuters), times(homes, commuters)
