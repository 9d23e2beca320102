"""Reading a few rows of the tables that are too large to load."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.wording import quoted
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


def refuse_merged(staged: Staged, *typed: str) -> None:
    """A code that only the release has is explained through the working codes that it joins."""
    merges = staged.frame("disclosure", "proposal")
    if merges is None:
        return
    for code in typed:
        members = merges["code"][merges["group"] == code].unique()
        if len(members) and code not in (*staged.space.accounts, *staged.space.products):
            raise InputError(
                f"{quoted(code)} is the published merge of {listed(members, most=12)}. Explain "
                "one of those, or add --published for the figures of the release."
            )


def name(staged: Staged, table: str, code: str) -> str:
    """A code's label, or the code itself where the dataset gives it none."""
    rows = staged.dataset.tables[table]
    return " ".join(" ".join(rows["label"][rows["code"] == code]).split()) or code


def label(staged: Staged, table: str, code: str) -> str:
    """A code, with its label where the dataset gives it one."""
    text = name(staged, table, code)
    return code if text == code else f"{code} ({text})"
