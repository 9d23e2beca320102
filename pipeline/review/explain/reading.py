"""Reading a few rows of the tables that are too large to load."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from pipeline.store import parquet
from pipeline.store.staged import Staged


def rows_of(table: Path, **wanted: str) -> pd.DataFrame:
    """The rows with these codes. Blocks of other origins are passed over unread."""
    filters = [(column, "==", code) for column, code in wanted.items()]
    found = [
        pq.read_table(part, filters=filters, partitioning=None) for part in parquet.parts(table)
    ]
    return pd.concat([rows.to_pandas() for rows in found], ignore_index=True)


def origins(staged: Staged, **wanted: str) -> pd.DataFrame:
    """Step 2's deliveries by origin, resource, product, destination and class of buyer."""
    return rows_of(staged.run.stage("allocation") / "origins", **wanted)


def name(staged: Staged, table: str, code: str) -> str:
    """A code's label, or the code itself where the dataset gives it none."""
    rows = staged.dataset.tables[table]
    return " ".join(" ".join(rows["label"][rows["code"] == code]).split()) or code


def label(staged: Staged, table: str, code: str) -> str:
    """A code, with its label where the dataset gives it one."""
    text = name(staged, table, code)
    return code if text == code else f"{code} ({text})"
