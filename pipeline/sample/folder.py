"""Writing the tables of a synthetic dataset."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.sample.economy import DECIMALS
from pipeline.sample.sums import Tables

MOST_CSV_ROWS = 250_000
ROW_GROUP = 500_000


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def write_tables(folder: Path, tables: Tables) -> None:
    """Each table as CSV, or as parquet where it is long."""
    for name, table in tables.items():
        if len(table) > MOST_CSV_ROWS:
            write_parquet(folder / f"{name}.parquet", table)
            continue
        flags = {c: table[c].map({True: "true", False: "false"}) for c in table.select_dtypes(bool)}
        text = table.assign(**flags).to_csv(index=False, lineterminator="\n", float_format=_plain)
        write_text(folder / f"{name}.csv", text)


def _plain(number: float) -> str:
    """A number with no exponent and no trailing zeros.

    >>> _plain(0.00005), _plain(120.0)
    ('0.00005', '120')
    """
    return f"{number:z.{DECIMALS}f}".rstrip("0").rstrip(".")


def write_parquet(path: Path, table: pd.DataFrame) -> None:
    """Codes are plain text, and an empty one is null."""
    path.parent.mkdir(exist_ok=True)
    texts = {c: table[c].replace("", None) for c in table if table[c].dtype == "str"}
    data = pa.Table.from_pandas(table.assign(**texts), preserve_index=False)
    plain = (pa.float64(), pa.bool_())
    schema = pa.schema((f.name, f.type if f.type in plain else pa.string()) for f in data.schema)
    with pq.ParquetWriter(path, schema, compression="zstd") as writer:
        for start in range(0, len(data), ROW_GROUP):
            writer.write_table(data.slice(start, ROW_GROUP).cast(schema))
