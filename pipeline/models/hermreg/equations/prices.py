"""Costs, prices and wages (§3.1.3, §3.5, §4.3 and §6.2). Indices have base-year weights."""

import casadi as ca
import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio
from pipeline.models.hermreg.calibration import Calibration
from pipeline.models.hermreg.equations.forms import (
    average,
    define,
    level,
    padded,
    relative,
    within_regions,
)
from pipeline.models.hermreg.equations.supply import input_tax_rates
from pipeline.models.hermreg.names import INDUSTRIES
from pipeline.models.simulation.system import Expression, System, times


def add(system: System, base: Calibration) -> None:
    _producer_prices(system, base)
    _user_prices(system, base)
    _wages(system, base)
    _costs(system, base)


def _blend(*parts: tuple[np.ndarray, Expression]) -> Expression:
    """Cell by cell, the mean of several indices, each with its weights."""
    weights = np.hstack([np.diag(weight.ravel()) for weight, _ in parts])
    return average(weights, ca.vertcat(*(index for _, index in parts)))


def _producer_prices(system: System, base: Calibration) -> None:
    """The paper's equation is not published: home prices move towards cost and import prices."""
    rules, links = base.assumptions, base.links
    weight = np.tile([rules["import_price_weight"][code] for code in INDUSTRIES], len(base.regions))
    target = system["PB"] * (1 - weight) + system["PQM"] * weight
    step = (target - system.lag("PD")) * rules["prices"]["adjustment"]
    system.equation("home price", system["PD"] - system.lag("PD") - step, base.cells)
    price = _blend(
        (links.deliveries.sum(axis=1), ca.exp(system["PD"])), (links.exports, ca.exp(system["PQX"]))
    )
    define(system, "PQ", "output price", price)


def _user_prices(system: System, base: Calibration) -> None:
    """Absorption prices (note 19). Energy and each consumer good have one national price."""
    links, size = base.links, len(base.cells)
    suppliers = np.einsum("kji,il->jikl", links.deliveries, np.eye(len(INDUSTRIES)))
    weights = np.hstack([suppliers.reshape(size, size), np.diag(links.imports.ravel())])
    sources = ca.exp(ca.vertcat(system["PD"], system["PQM"]))
    define(system, "PA", "absorption price", average(weights, sources))

    absorption, basket = ca.exp(system["PA"]), links.final["QH"]
    energy = average(links.energy_inputs.sum(axis=1).ravel(), absorption)
    define(system, "PQE", "energy price", energy)
    national = average(np.hstack([np.diag(row) for row in basket]), absorption)
    rate = system.inputs["consumption_tax_rate"].base
    tax = 1 + padded((100 + system["consumption_tax_rate"]) / (100 + rate) - 1, base)
    before_tax = system.report("consumer price before tax", average(basket, national), base.regions)
    define(system, "PCH", "consumer prices", before_tax * tax)
    spent = base.accounts.spent(codes.HOUSEHOLDS)
    define(system, "CPI", "national consumer prices", average(spent, ca.exp(system["PCH"])))

    mixes = {
        "government": links.final["QG"],
        "public investment": base.investment.public,
        "investment": links.final["QI"],
    }
    for name, mix in mixes.items():
        price = average(within_regions(mix[:, None]), absorption)
        system.report(f"{name} price", price, base.regions)


def _wages(system: System, base: Calibration) -> None:
    """Gross wages are exogenous but for indexation. Subsidies lower their cost (equation 19)."""
    rule = base.assumptions["prices"]
    at_once = rule["indexation_same_year"]
    followed = system["CPI"] * at_once + system.lag("CPI") * (1 - at_once)
    system.equation("indexation", system["ZJ"] - followed * rule["indexation"])
    wage = system["gross_wage"] * ca.exp(system["ZJ"])
    define(system, "PH", "labour cost (19)", wage * system["labour_cost"])
    paid = level(system, "WBO", base.jobs.compensation) * wage
    system.report("cell compensation", paid, base.cells)


def _costs(system: System, base: Calibration) -> None:
    """Unit cost weighs the four factors (note 28); capital costs what investment goods cost."""
    links, pay = base.links, base.jobs.compensation
    other, energy = links.other_inputs.sum(axis=2), links.energy_inputs.sum(axis=2)
    other_price = average(within_regions(links.other_inputs), ca.exp(system["PA"]))
    energy_price = ca.repmat(ca.exp(system["PQE"]), len(base.cells))
    each_industry = np.kron(np.eye(len(base.regions)), np.ones((len(INDUSTRIES), 1)))
    taxed = 1 + input_tax_rates(base).reshape(other.shape)
    surplus = base.accounts.value_added - pay
    cost = _blend(
        (other * taxed, other_price),
        (energy * taxed, energy_price),
        (pay, ca.exp(system["PH"])),
        (surplus, times(each_industry, system["investment price"])),
    )
    define(system, "PB", "unit cost", cost)

    bought = level(system, "QOO", other) * other_price + level(system, "QEO", energy) * energy_price
    sales = system["cell output"] * ca.exp(system["PQ"])
    change = sales - links.output.ravel() - (bought - (other + energy).ravel()) * taxed.ravel()
    system.report("cell nominal input taxes", bought * (taxed.ravel() - 1), base.cells)
    value_added = change + base.accounts.value_added.ravel()
    system.report("cell nominal value added", value_added, base.cells)
    profit = value_added - system["cell compensation"] * system["labour_cost"]
    system.report("cell surplus", profit, base.cells)
    per_unit = profit / relative(sales, links.output) - surplus.ravel()
    gap = per_unit * ratio(1.0, links.output.clip(min=0)).ravel()
    system.equation("profitability", system["PROFIT"] - gap, base.cells)
