"""Write the multipliers, the linkages and the inverses."""

from pathlib import Path

import pandas as pd

from pipeline.analysis.inverses import ghosh
from pipeline.analysis.multipliers import linkages, multipliers
from pipeline.analysis.system import System
from pipeline.publish.export.text import write_csv, write_legend, write_matrix
from pipeline.publish.export.view import View

_INVERSE_FILES = {"I": "leontief", "II": "leontief_type_II"}


def write_multipliers(view: View, system: System, to: Path) -> None:
    """Write CSV files to the folder `to`."""
    write_csv(multipliers(system), to / "multipliers.csv")
    write_csv(linkages(system), to / "linkages.csv")
    matrices = {_INVERSE_FILES[kind]: inverse for kind, inverse in system.inverses.items()}
    matrices["ghosh"] = ghosh(system.table, system.inverses["I"])
    sectors = system.table.output.index
    for name, matrix in matrices.items():
        write_matrix(pd.DataFrame(matrix, sectors, sectors, copy=False), to / f"{name}.csv")
    write_legend(view, to)
