"""Hypothetical extraction: what the economy would lose without some of its sectors."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.space import Mask
from pipeline.analysis.effects import effects
from pipeline.analysis.system import System
from pipeline.sources.wording import quoted

Codes = str | Iterable[str] | None


def extraction(system: System, regions: Codes = None, industries: Codes = None) -> pd.DataFrame:
    """The changes when these industries of these regions stop, and their buyers import instead.

    Final demand for all other sectors stays. That equals a fall in final demand for the extracted
    ones that just brings their output to zero.
    """
    if regions is None and industries is None:
        raise InputError("Name the regions or the industries to extract, or both.")
    sectors, output = system.table.output.index, system.table.output.to_numpy()
    gone = _among(sectors, "region", regions) & _among(sectors, "industry", industries)
    if not (gone := gone & (output != 0)).any():
        raise InputError("These regions have no output in these industries. Name others.")
    units = np.zeros((len(output), gone.sum()))
    units[gone] = np.eye(gone.sum())
    within = system.leontief.output(units)[gone]
    demand, closed = units @ np.linalg.solve(within, -output[gone]), None
    if (induced := system.induced) is not None:
        within = within + induced.output[gone] @ induced.spending[:, gone]
        closed = induced.after(units @ np.linalg.solve(within, -output[gone]))
    return effects(system, -output * gone, system.leontief.output(demand), closed)


def _among(sectors: pd.MultiIndex, level: str, given: Codes) -> Mask:
    labels = sectors.get_level_values(level)
    if given is None:
        return np.ones(len(labels), bool)
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    named, known = list(given) if is_list else [given], labels.unique().tolist()
    if "all" not in known and any(isinstance(code, str) and code == "all" for code in named):
        return np.ones(len(labels), bool)
    for code in named:
        if not isinstance(code, str):
            raise InputError(f"The {level} {code!r} is no text. Put its code in quotes.")
        if code not in known:
            raise InputError(
                f"The table has no {level} {quoted(code)}. Its codes are {listed(known, 24)}."
            )
    return np.asarray(labels.isin(named))
