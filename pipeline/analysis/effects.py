"""The effects of a change in final demand, and where its money ends up."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts.errors import listed
from pipeline.accounts.space import Floats
from pipeline.analysis.inputs import SCENARIO, note, stacked
from pipeline.analysis.measures import IMPORTS, OUTPUT, TAXES
from pipeline.analysis.shocks import Demand
from pipeline.analysis.system import System

FINAL_USE = "final_use"  # in the place of an industry: what buyers pay directly
INDUCED = "induced"


@dataclass(frozen=True, repr=False, eq=False)
class Impact:
    """The effects of a shock. If it names scenarios, they are the first level of every table.

    `effects` is by measure, region and industry. Its columns are direct + indirect = type_I, and
    type_I + induced = type_II. `spending` is by the region that spends: what it `spent`, the parts
    of that, and what its households are `induced` to spend.
    """

    effects: pd.DataFrame
    spending: pd.DataFrame

    @property
    def by_region(self) -> pd.DataFrame:
        return summed(self.effects, "measure", "region")

    @property
    def totals(self) -> pd.DataFrame:
        return summed(self.effects, "measure")

    def __repr__(self) -> str:
        return repr(self.totals)


def summed(table: pd.DataFrame, *levels: str) -> pd.DataFrame:
    """Sums by some levels, and by scenario if there are any. The column of units stays."""
    kept = [name for name in table.index.names if name in (SCENARIO.name, *levels)]
    rules = {name: "first" if name == "unit" else "sum" for name in table.columns}
    return table.groupby(level=kept, sort=False).agg(rules)


def impact(system: System, demands: Mapping[str, Demand]) -> Impact:
    found, spending = {}, {}
    for name, demand in demands.items():
        direct, outlay = demand.domestic, demand.outlay
        closed = None if system.induced is None else system.induced.after(direct)
        found[name] = effects(system, direct, system.leontief.output(direct), closed, outlay)
        _note_impossible(system, found[name], f"scenario {name}" if name else "the shock")
        if closed is not None:
            outlay = outlay.assign(**{INDUCED: closed[1]})
        spending[name] = outlay.assign(unit=system.view.release.unit)
    return Impact(stacked(found), stacked(spending))


def _note_impossible(system: System, found: pd.DataFrame, name: str) -> None:
    """The model is linear, so it knows no bounds. A shock beyond them is often in another unit."""
    output, change = system.table.output, found["type_I"].xs(OUTPUT)
    unit = f"Amounts are in {system.view.release.unit}."
    if len(negative := output.index[(output > 0) & (output + change < -1e-6 * output)]):
        sectors = listed(map(" ".join, negative), most=4)
        note(f"In {name}, the output of {sectors} falls below zero. {unit}")
    elif change.sum() > output.sum() * (1 + 1e-6):
        note(f"In {name}, the nation's output more than doubles. {unit}")


def effects(
    system: System,
    direct: Floats,
    type_i: Floats,
    closed: tuple[Floats, Floats] | None,
    outlay: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The change in each measure and sector, from the first change in output and that of type I.

    `closed` is what `Induced.after` gives, if there is a type II. `outlay` has the taxes and
    imports that buyers pay themselves.
    """
    induced, nothing = system.induced, np.zeros(len(system.regions))
    output, spent = [direct, type_i], nothing
    if closed is not None:
        type_ii, spent = closed
        output.append(type_ii)
    buyers = pd.MultiIndex.from_product([system.regions, [FINAL_USE]])
    parts = {}
    for name, measure in system.measures.items():
        steps, index = np.array(output) * measure.per_unit, system.table.output.index
        if measure.part in (TAXES, IMPORTS):
            paid = nothing if outlay is None else outlay[measure.part].to_numpy()
            later = [] if induced is None else [paid + induced.leaks[measure.part] * spent]
            steps = np.hstack([steps, [paid, paid, *later]])
            index = index.append(buyers).set_names(index.names)
        columns = {"direct": steps[0], "indirect": steps[1] - steps[0], "type_I": steps[1]}
        if induced is not None:
            columns |= {INDUCED: steps[2] - steps[1], "type_II": steps[2]}
        parts[name] = pd.DataFrame(columns, index).assign(unit=measure.unit)
    return pd.concat(parts, names=["measure"])
