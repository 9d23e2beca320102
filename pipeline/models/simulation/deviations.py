"""A variant against its baseline, by year and region."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pipeline.models.simulation.blocks import Paths

PERCENT = "%"
COLUMNS = ["year", "region", "variable", "baseline", "variant", "deviation", "unit"]


@dataclass(frozen=True)
class Indicator:
    """A reported variable. With any unit but per cent, its deviation is a plain difference.

    Headline indicators are printed and charted; all are written.
    """

    name: str
    label: str
    unit: str = PERCENT
    headline: bool = False


@dataclass(frozen=True, eq=False)
class Result:
    """One variant. `facts` say how it was made and what was found, in types that JSON has."""

    title: str
    indicators: Sequence[Indicator]
    deviations: pd.DataFrame
    facts: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def deviation_table(
    baseline: Paths,
    variant: Paths,
    indicators: Sequence[Indicator],
    years: Sequence[int],
    regions: Sequence[str],
) -> pd.DataFrame:
    """Compare paths that have a column a region. A percentage of zero is missing, unless 0/0."""
    cells = pd.MultiIndex.from_product([years, regions], names=COLUMNS[:2])
    parts = []
    for indicator in indicators:
        before, after = baseline[indicator.name].ravel(), variant[indicator.name].ravel()
        gap = after - before
        if indicator.unit == PERCENT:
            undefined = np.where(gap == 0, 0.0, np.nan)
            gap = np.divide(100 * gap, np.abs(before), out=undefined, where=before != 0)
        values = (indicator.name, before, after, gap, indicator.unit)
        parts.append(pd.DataFrame(dict(zip(COLUMNS[2:], values, strict=True)), index=cells))
    return pd.concat(parts).reset_index()


def by_year(deviations: pd.DataFrame, variable: str) -> pd.DataFrame:
    """One variable's deviations, a row a region in the table's order and a column a year."""
    rows = deviations[deviations["variable"] == variable]
    wide = rows.pivot(index="region", columns="year", values="deviation")
    return wide.loc[rows["region"].unique()]
