"""The exogenous variables that several parts of the model use (annex A1.4)."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from pipeline.accounts.shares import shares
from pipeline.models.megbec.equations.algebra import Cells
from pipeline.models.megbec.equations.benchmark import Benchmark
from pipeline.models.simulation.system import Expression, System, times


@dataclass(frozen=True)
class Setting:
    """Indices, all one in the base year. World prices are by product and in home currency."""

    numeraire: Expression
    population: Expression
    national_population: Expression
    import_price: Expression
    export_price: Expression
    world_demand: Expression


def declare_setting(system: System, base: Benchmark) -> Setting:
    """The exchange rate is the numeraire (annex 7); without foreign trade, consumer prices are."""
    numeraire = system.exogenous("numeraire", 1.0)
    population = base.everywhere.exogenous(system, "population")
    weights = shares(base.regional(base.received("household_use")).clip(min=0))

    imported = base.received("imports") != 0
    sold = base.received(("exports", "re_exports")).reshape(-1, len(base.products))
    exported = np.asarray(sold.any(axis=0))
    world = Cells(base.products, imported | exported).exogenous(system, "world_price") * numeraire
    return Setting(
        numeraire=numeraire,
        population=population,
        national_population=times(weights[None, :], population),
        import_price=world * Cells(base.products, imported).exogenous(system, "import_price"),
        export_price=world * Cells(base.products, exported).exogenous(system, "export_price"),
        world_demand=Cells(base.products, exported).exogenous(system, "world_demand"),
    )


def indexed(base: Benchmark, setting: Setting, consumer_prices: Expression) -> Expression:
    """The factor by which transfers and intercepts follow prices (equations 12, 27, 36, 45-51).

    Whatever is not indexed is fixed in the numeraire, so that the model has no money illusion.
    """
    relative = consumer_prices / setting.numeraire
    return setting.numeraire * ca.power(relative, base.assumed("closure", "indexation"))
