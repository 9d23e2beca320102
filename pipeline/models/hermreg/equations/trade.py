"""International trade: volumes and prices (§3.7, equations 4 to 8, tables 4 to 15).

The energy block is not published. Here energy and the other unestimated industries take world
prices, and their exports follow world demand; `supply` keeps their imports a share of demand.
"""

import casadi as ca
import numpy as np

from pipeline.models.hermreg.calibration import Calibration
from pipeline.models.hermreg.equations.forms import Logs, at, error_correction
from pipeline.models.hermreg.names import IS_ENERGY
from pipeline.models.simulation.system import Expression, System


def add(system: System, base: Calibration) -> None:
    energy = np.tile(IS_ENERGY, len(base.regions)).astype(float)

    def world(price: str, lag: int) -> Expression:
        return ca.log(at(system, price, lag)) + ca.log(at(system, "energy_price", lag)) * energy

    def export_volume(lag: int) -> Logs:  # equation 4
        return {
            "export_volume": at(system, "QXO", lag),
            "world_demand": ca.log(at(system, "world_demand", lag)),
            "relative_price": at(system, "PQX", lag) - world("world_export_price", lag),
        }

    def export_price(lag: int) -> Logs:  # equation 6
        return {
            "export_price": at(system, "PQX", lag),
            "world_price": world("world_export_price", lag),
            "unit_cost": at(system, "PB", lag),
        }

    def import_volume(lag: int) -> Logs:  # equation 7
        return {
            "import_volume": at(system, "QMO", lag),
            "demand": at(system, "D", lag),
            "relative_price": at(system, "PQM", lag) - at(system, "PQ", lag),
        }

    def import_price(lag: int) -> Logs:  # equation 8
        return {
            "import_price": at(system, "PQM", lag),
            "world_price": world("world_import_price", lag),
            "output_price": at(system, "PQ", lag),
        }

    unestimated = {
        "world_demand": base.assumptions["unestimated"]["export_elasticity"],
        "world_price": 1.0,
    }
    for terms in (export_volume, export_price, import_volume, import_price):
        years = (terms(0), terms(1))
        error_correction(system, base, terms.__name__, base.cells, years, unestimated)
