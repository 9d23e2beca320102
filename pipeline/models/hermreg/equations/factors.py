"""Factor demands (§5, equations 16 to 18, tables 16 to 19).

Tables 17 to 19 print elasticities of year t+4, not the equations' coefficients. Each of those
equations is a partial adjustment that meets them exactly, at an assumed persistence.
"""

import numpy as np

from pipeline.models.hermreg.calibration import Calibration
from pipeline.models.hermreg.coefficients import coefficient, is_estimated
from pipeline.models.hermreg.equations.forms import partial_adjustment
from pipeline.models.simulation.system import Expression, System


def add(system: System, base: Calibration) -> None:
    rules, cells = base.assumptions, base.cells
    assumed = rules["unestimated"]

    def effect(equation: str, driver: str, value: Expression, otherwise: float = 0) -> Expression:
        return value * coefficient(base.printed, (equation, driver, "medium"), cells, otherwise)

    def adjust(name: str, equation: str, medium_term: Expression) -> None:
        estimated = is_estimated(base.printed, equation, cells)
        persistence = np.where(estimated, rules["persistence"][equation], 0.0)
        partial_adjustment(system, name, equation, medium_term, persistence)

    output, value_added, price = system["QO"], system["QVO"], system["PQ"]
    term = ("other_inputs", "output", "short")
    elasticity = coefficient(base.printed, term, cells, assumed["input_elasticity"])
    system.equation("other_inputs", system["QOO"] - output * elasticity, cells)  # equation 16
    adjust(  # equation 17
        "QEO",
        "energy_inputs",
        effect("energy_inputs", "output", output, assumed["input_elasticity"])
        + effect("energy_inputs", "relative_cost", system["PQE"] - price),
    )
    adjust(  # equation 18
        "WBO",
        "labour",
        effect("labour", "value_added", value_added, assumed["labour_elasticity"])
        + effect("labour", "relative_cost", system["PH"] - price),
    )
    adjust(  # §5.4
        "IO",
        "investment",
        effect("investment", "value_added", value_added, assumed["investment_elasticity"])
        + effect("investment", "output", output)
        + system["PROFIT"] * rules["investment"]["business_profit_effect"]
        + system["long_interest_rate"] / 100 * rules["investment"]["business_interest_effect"],
    )
