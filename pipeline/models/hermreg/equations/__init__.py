"""The model's equations, block by block.

An unknown is the logarithm of a variable over its baseline, so constants and trends drop out and
zero solves the system when nothing is shocked. The baseline repeats the base year.
"""

from pipeline.models.hermreg.calibration import Calibration
from pipeline.models.hermreg.equations import (
    aggregates,
    factors,
    households,
    labour,
    prices,
    supply,
    trade,
    variables,
)
from pipeline.models.simulation.system import System


def build_system(base: Calibration) -> System:
    system = System("HERMREG")
    for block in (variables, trade, factors, supply, prices, labour, households, aggregates):
        block.add(system, base)
    return system
