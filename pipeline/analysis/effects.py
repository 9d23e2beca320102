"""The effect of a change in final demand."""

import pandas as pd

from pipeline.analysis.system import System


def effects(system: System, demand: pd.Series) -> pd.DataFrame:
    """The change in each measure in each sector, for a change in demand for domestic output.

    Type I is the direct plus the indirect effect. Type II adds the effect induced by spending.
    """
    direct = demand.to_numpy()
    open_model = system.inverses["I"] @ direct
    output = {"direct": direct, "indirect": open_model - direct, "type_I": open_model}
    if "II" in system.inverses:
        closed_model = system.inverses["II"] @ direct
        output |= {"induced": closed_model - open_model, "type_II": closed_model}
    change = pd.DataFrame(output, system.table.output.index)
    parts = {name: change.mul(per_unit, axis=0) for name, per_unit in system.intensities.items()}
    return pd.concat(parts, names=["measure"]).reset_index()


def by_region(found: pd.DataFrame) -> pd.DataFrame:
    """The effects on one measure, summed by region, with their total below."""
    sums = found.groupby("region", sort=False).sum(numeric_only=True)
    return pd.concat([sums, sums.sum().to_frame("Total").T]).reset_index(names="region")
