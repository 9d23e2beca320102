"""Multipliers and linkages of each regional industry."""

import numpy as np
import pandas as pd

from pipeline.analysis.measures import OUTPUT
from pipeline.analysis.system import System


def multipliers(system: System) -> pd.DataFrame:
    """The effect of one unit of final demand for each sector, by measure and type.

    `total` is `own_region` plus `spillover`. `direct`, the sector's own amount per unit of output,
    is a part of `own_region`, and `ratio` is the total over it.
    """
    home, parts = system.home, []
    for name, measure in system.measures.items():
        direct = measure.per_unit
        for kind, by_region in system.by_region(measure).items():
            total = by_region.sum(axis=0)
            columns = {
                "measure": name,
                "type": kind,
                "direct": direct,
                "own_region": (by_region * home).sum(axis=0),
                "spillover": (by_region * (1 - home)).sum(axis=0),
                "total": total,
                "ratio": total / np.where(direct != 0, direct, np.nan),
                "unit": unit_per_demand(system, name),
            }
            parts.append(pd.DataFrame(columns, system.table.output.index).reset_index())
    return pd.concat(parts, ignore_index=True)


def unit_per_demand(system: System, measure: str) -> str:
    return f"{system.measures[measure].unit}, per {system.view.release.unit} of final demand"


def regional_averages(system: System, found: pd.DataFrame) -> pd.DataFrame:
    """The multipliers of each region, with its industries weighted by their output."""
    output = system.table.output
    share = (output / output.groupby("region", sort=False).transform("sum")).rename("share")
    weighted = found.join(share, on=list(share.index.names)).dropna(subset="share")
    amounts = ["own_region", "spillover", "total"]
    weighted[amounts] = weighted[amounts].mul(weighted["share"], axis=0)
    return weighted.groupby(["measure", "type", "region"], sort=False)[amounts].sum().reset_index()


def linkages(system: System, spillovers: bool = True) -> pd.DataFrame:
    """Backward linkages (Leontief column sums) and forward linkages (Ghosh row sums).

    An index is the linkage over its mean among sectors with output. A key sector has both above 1.
    The `spillovers` take a solve for each region.
    """
    table = system.table
    home = system.home if spillovers else system.home.sum(axis=0, keepdims=True)
    active = table.output.to_numpy() != 0
    scale = np.where(active, table.output, 1.0)
    sides = {
        "backward": system.leontief.embodied(home * system.measures[OUTPUT].per_unit),
        "forward": system.leontief.output((home * scale).T).T / scale,
    }
    result = pd.DataFrame({"output": table.output})
    for side, by_region in sides.items():
        total = by_region.sum(axis=0)
        result[side] = total
        if spillovers:
            result[f"{side}_spillover"] = (by_region * (1 - home)).sum(axis=0)
        result[f"{side}_index"] = np.where(active, total / total[active].mean(), np.nan)
    result["key"] = (result["backward_index"] > 1) & (result["forward_index"] > 1)
    return result
