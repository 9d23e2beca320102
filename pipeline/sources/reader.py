"""The one reader of tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.schema import Schema

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


def read_table(path: Path, schema: Schema, known: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Read a table with every column of its schema, indexed by the line numbers of its file."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    if path.suffix == ".parquet":
        raw = pd.read_parquet(path).astype(str).fillna("")
    elif path.suffix == ".xlsx":
        raw = pd.read_excel(path, dtype=str, keep_default_na=False, engine="calamine")
    else:
        separator = "\t" if path.suffix == ".tsv" else ","
        raw = pd.read_csv(path, dtype=str, keep_default_na=False, sep=separator)
    raw.index = pd.RangeIndex(2, len(raw) + 2, name="line")
    faults = []
    for column in schema.columns:
        if column.name not in raw and not column.optional:
            raise InputError(f"{path.name}: add the column {column.name}.")
        cells = raw.get(column.name, pd.Series("", raw.index, dtype=str)).str.strip()
        allowed = [*column.choices, *(c for name in column.refers for c in known.get(name, ()))]
        if allowed and len(unknown := cells[~cells.isin([*allowed, ""])].unique()):
            faults.append(f"{path.name}: unknown {column.name} {listed(unknown)}.")
        if column.kind == "number":
            cells = cells.replace("", "nan").astype(float)
        elif column.kind == "flag":
            cells = cells.str.lower().isin(["true", "1", "yes"])
        raw[column.name] = cells
    if faults:
        raise InputError(*faults)
    return raw[[*schema.names, *(name for name in raw if name not in schema.names)]]
