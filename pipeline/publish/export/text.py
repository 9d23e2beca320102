"""CSV matrices, with one row of headers and one column of labels."""

from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from pipeline.publish.export.view import View

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write(view: View, to: Path) -> None:
    """Write a file for each block, and the labels, to the folder `to`."""
    for name, block in view.table.blocks().items():
        write_matrix(pd.DataFrame(block), to / f"{name}.csv")
    write_legend(view, to)


def write_legend(view: View, to: Path) -> None:
    """Write what the codes in a folder of matrices mean, and where the figures come from."""
    sectors = view.table.Z.index
    write_csv(sectors.to_frame().set_axis(_joined(sectors)).reset_index(), to / "sectors.csv")
    write_csv(view.label_table(), to / "labels.csv")
    write_csv(pd.DataFrame(view.about.items(), columns=["item", "value"]), to / "about.csv")


def write_matrix(matrix: pd.DataFrame, to: Path) -> None:
    """A region and a code become one label, such as BE1_01, which no reader takes for a number."""
    flat = matrix.set_axis(_joined(matrix.index)).set_axis(_joined(matrix.columns), axis=1)
    write_csv(flat.reset_index(allow_duplicates=True), to)


def write_csv(table: pd.DataFrame, to: Path | TextIO) -> None:
    """Write the columns at full precision. A spreadsheet finds no formula in the file."""
    safe = table.apply(lambda column: column if column.dtype.kind in "fiub" else column.map(inert))
    safe.rename(columns=inert).to_csv(to, index=False, encoding="utf-8", lineterminator="\n")


def inert(text: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> print(inert("=1+1"), inert("01"))
    '=1+1 01
    """
    return f"'{text}" if isinstance(text, str) and text.startswith(_FORMULA_STARTS) else text


def _joined(index: pd.Index) -> pd.Index:
    return index if index.nlevels == 1 else pd.Index(map("_".join, index), name="sector")
