"""What the paper prints: coefficients, data and results."""

import pandas as pd

from pipeline.models.simulation.files import packaged

PACKAGE = "pipeline.models.vaud"

MEASURE_YEARS = (1965, 1966, 1967, 1974, 1975)
"""The years of the federal construction measures: the dummy VA of equation 1."""

UNPRINTED = ("HYP", "DPC", "B", "VS", "PNB", "CI", "PAS")
"""Exogenous series that appendix II lacks. The model holds only their changes from history."""


def published(name: str) -> pd.DataFrame:
    path = packaged(PACKAGE, "published", f"{name}.csv")
    return pd.read_csv(path, comment="#", encoding="utf-8")


def history() -> pd.DataFrame:
    """Appendix II by year, in the equations' units, with the dummies that the text defines.

    Z is the remainder, as in the paper. RD follows from equation 10: the printed series departs
    from that identity by up to 3 million francs. ES for 1976 is not printed, and repeats 1975's:
    it enters with a lag, so it is never used.
    """
    data = published("series").set_index("year").astype(float).drop(columns="RC").ffill()
    data[["ES", "N"]] *= 1000
    data[list(UNPRINTED)] = 0.0
    return data.assign(
        VA=data.index.isin(MEASURE_YEARS).astype(float),
        AI=(data.index % 2 == 0).astype(float),
        Z=data["Y"] - data[["IC", "C", "CG", "ICG"]].sum(axis=1),
        RD=data["YP"] - data["TM"] - data["TR"],
    )
