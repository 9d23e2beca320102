"""The coefficients that the paper prints: tables 2 to 19, and §3.4."""

import numpy as np
import pandas as pd

from pipeline.models.hermreg.names import PACKAGE, REGIONS
from pipeline.models.simulation.files import packaged

TERM = ["equation", "driver", "horizon"]
MEDIUM_TERM = 5
"""The paper's medium term, t+4, is the fifth year of a shock."""


def printed_coefficients(edition: str) -> pd.DataFrame:
    """A row a coefficient: table, equation, driver, horizon, industry, region, printed.

    The industry is empty in households' equations. A term that an equation lacks is zero.
    """
    names = ["coefficients", *(["french_edition"] if edition == "fr" else [])]
    files = [packaged(PACKAGE, "published", f"{name}.csv") for name in names]
    wide = pd.concat(
        pd.read_csv(path, comment="#", encoding="utf-8", dtype={"table": str}) for path in files
    )
    wide = wide.fillna({"industry": ""}).drop_duplicates([*TERM, "industry"], keep="last")
    long = wide.melt(["table", *TERM, "industry"], list(REGIONS), "region", "printed")
    return long.fillna({"printed": 0.0})


def is_estimated(printed: pd.DataFrame, equation: str, cells: pd.Index) -> np.ndarray:
    """Which cells the paper estimates this equation for."""
    return cells.isin(printed[printed["equation"] == equation].set_index(cells.names).index)


def coefficient(
    printed: pd.DataFrame, term: tuple[str, str, str], cells: pd.Index, otherwise: float = 0.0
) -> np.ndarray:
    """One term's coefficient in each cell; `otherwise` where its equation is not estimated."""
    rows = printed[(printed[TERM] == list(term)).all(axis=1)].set_index(cells.names)
    values = rows["printed"].reindex(cells, fill_value=0.0).to_numpy()
    return np.where(is_estimated(printed, term[0], cells), values, otherwise)
