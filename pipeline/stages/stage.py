"""What a stage is, and what it is given to work with."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.accounts.errors import ComputationError, listed
from pipeline.accounts.findings import ACCEPTED
from pipeline.accounts.identities import Identity, verify
from pipeline.accounts.journal import LOGS, Journal
from pipeline.accounts.labelled import rows_where
from pipeline.accounts.space import Array
from pipeline.accounts.tables import NationalTables
from pipeline.store.parquet import write_array, write_frame
from pipeline.store.staged import Staged

SPILL = "spill"
"""The folder within a stage's where DuckDB may spill."""


def part_name(index: int) -> str:
    return f"part-{index:05}.parquet"


@dataclass
class Work:
    """One stage of one run: earlier stages' tables to read, and its own folder to write.

    `run_stage(folder, name)` runs a stage of a run within this one, on the same engine. If there
    is a `cluster`, it makes the stage's parts of these indexes.
    """

    staged: Staged
    name: str
    journal: Journal = field(default_factory=Journal)
    run_stage: Callable[[Path, str], object] | None = None
    cluster: Callable[[list[int]], None] | None = None

    @property
    def folder(self) -> Path:
        return self.staged.run.stage(self.name)

    @property
    def national(self) -> NationalTables:
        return self.staged.load("national", NationalTables)

    def write(self, name: str, table: Array | pd.DataFrame, doc: str) -> None:
        """Stage a table. An array may hold no NaN, which LArray's sums would pass over unseen."""
        path = self.folder / f"{name}.parquet"
        if isinstance(table, pd.DataFrame):
            write_frame(path, table, doc)
        elif (broken := ~np.isfinite(table)).any():
            place = listed(f"{axis} {code}" for axis, code in rows_where(broken).iloc[0].items())
            raise ComputationError(f"{self.name}.{name} is not a finite number at {place}")
        else:
            write_array(path, table, doc)

    def save(self, result: Any, prefix: str = "") -> None:
        """Stage each array of a dataclass under its field's name."""
        for part in fields(result):
            if (array := getattr(result, part.name)) is not None:
                self.write(prefix + part.name, array, part.metadata["doc"])

    def verify(self, identities: Iterable[Identity]) -> None:
        verify(identities, self.national, self.journal)

    def write_journal(self) -> None:
        if self.journal.findings:
            self.journal.settle(self.staged.dataset.tables.get(ACCEPTED))
        for name, rows in self.journal.logs.items():
            if rows:
                self.write(name, pd.DataFrame(rows).drop_duplicates(), LOGS[name])
        for name, (table, doc) in self.journal.exhibits.items():
            self.write(name, table, doc)


@dataclass(frozen=True)
class Stage:
    """A step of the pipeline.

    `reads` names the earlier stages and the inputs (see `fingerprints`) that its result depends on.
    With `parts`, that many calls of `part` come first; without, the stage may call for them itself.
    They may run anywhere, in any order, and more than once. `part_key` is a checksum of all that a
    part depends on: where an earlier run has the same, its files `<table>/<part_name>` are reused.
    A stage that writes outside its own folder is not `reusable`, nor is one that reads outside the
    run. One that `nests` runs other stages.
    """

    name: str
    title: str
    run: Callable[[Work], None]
    reads: tuple[str, ...]
    reusable: bool = True
    parts: Callable[[Work], int] | None = None
    part: Callable[[Work, int], None] | None = None
    part_key: Callable[[Work, int], str] | None = None
    nests: bool = False

    @property
    def has_parts(self) -> bool:
        return self.nests or self.part is not None


@dataclass(frozen=True)
class Phase:
    number: int
    title: str
    stages: tuple[Stage, ...]
