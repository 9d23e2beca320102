"""A DuckDB session on the extracts, whose sums do not depend on the order of the rows.

DuckDB adds in parallel, and sums of floating-point numbers differ with their order. Every amount
is therefore a whole number of ticks, a tick being a power of two near 1e-13 of national supply.
"""

import math
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError
from pipeline.accounts.labelled import Array, Axis
from pipeline.sources.extracts import find_extracts, open_extract
from pipeline.sources.schemas import FIRM_TABLES
from pipeline.sources.wording import Findings
from pipeline.store.duck import connect

if TYPE_CHECKING:
    import duckdb

_TICK_BITS = 43
_CODE_LISTS = ("region", "industry", "product", "margin")


@dataclass(frozen=True)
class Workspace:
    """The open extracts, as views named after their schemas.

    The tables `region_codes`, `industry_codes`, `product_codes` and `margin_codes` give each code
    its position `id` on its axis. The macro `ticks(value)` is null for an unusable value.
    """

    connection: "duckdb.DuckDBPyConnection"
    dataset: Dataset
    files: Mapping[str, Path]
    tick: float
    found: Findings = field(default_factory=Findings)  # in opening the extracts

    def run(self, sql: str) -> None:
        self.connection.execute(sql)

    def open(self, name: str, path: Path) -> None:
        """Make the view of an extract. Codes that a spreadsheet has changed are restored."""
        known = {axis: self.dataset.space.labels(axis) for axis in _CODE_LISTS}
        for code, concordance in (("cn8", "cn8_products"), ("nace", "nace_products")):
            if concordance in self.dataset.tables:
                known[code] = self.dataset.tables[concordance][code].unique().tolist()
        schema = replace(FIRM_TABLES[name], money=self.dataset.unit)
        found = open_extract(self.connection, path, schema, known)
        self.found.notes.extend(found.notes)
        self.found.doubts.extend(found.doubts)

    def store(self, name: str, rows: pd.DataFrame) -> None:
        """Make a table of a small frame."""
        self.connection.register("incoming", rows)
        self.run(f"CREATE TABLE {name} AS FROM incoming")
        self.connection.unregister("incoming")

    def columns(self, sql: str) -> list[Any]:
        """The columns of a query's result, as numpy arrays."""
        return list(self.connection.execute(sql).fetchnumpy().values())

    def has_rows(self, sql: str) -> bool:
        return bool(self.connection.execute(f"SELECT 1 FROM ({sql}) LIMIT 1").fetchall())

    def cells(self, rows: str, *keys: str) -> list[Any]:
        """Sum the column `amount` of a query by `keys`. Returns the keys, then the values."""
        by = ", ".join(keys)
        *where, ticks = self.columns(
            f"SELECT {by}, sum(amount::BIGINT)::DOUBLE FROM ({rows}) GROUP BY {by}"
        )
        return [*where, ticks * self.tick]

    def array(self, rows: str, *axes: str | Axis) -> Array:
        """Sum a query whose columns hold positions on the axes: the dataset's, or others."""
        found = [self.dataset.space.axes[a] if isinstance(a, str) else a for a in axes]
        *where, values = self.cells(rows, *(axis.name for axis in found))
        result = np.zeros([len(axis) for axis in found])
        result[tuple(where)] = values
        return Array(result, found)


def national_supply(dataset: Dataset) -> float:
    """The size of the economy, against which amounts are measured."""
    return math.fsum(dataset.tables["supply"]["value"].abs()) or 1.0


@contextmanager
def open_workspace(folder: Path, dataset: Dataset, spill: Path | None) -> Iterator[Workspace]:
    """Open the extracts of a dataset.

    Whatever happens, nothing spilled stays on disk, and no error quotes a row. Without `spill`,
    DuckDB spills to a private folder among the system's temporary files.
    """
    import duckdb

    limit = dataset.settings.firms.memory_limit_mb
    files = find_extracts(folder)
    tick = 2.0 ** (math.frexp(national_supply(dataset))[1] - _TICK_BITS)
    try:
        with _private_folder(spill) as private, connect(limit, private) as connection:
            work = Workspace(connection, dataset, files, tick)
            _prepare(work)
            yield work
    except duckdb.OutOfMemoryException:
        raise InputError(
            f"dataset.toml: the firm extracts need more than {limit} MB, or the disk is full. "
            "Raise memory_limit_mb under [firms], or free some disk space."
        ) from None
    except (duckdb.ConversionException, duckdb.InvalidInputException):
        raise InputError(
            "firms/: an extract has a cell that does not fit its column. It is not shown, being "
            "confidential. Check that numbers are numbers, and flags true or false."
        ) from None


@contextmanager
def _private_folder(parent: Path | None) -> Iterator[Path]:
    """A folder that only this user can read. It goes afterwards, and so does an empty parent."""
    if parent is not None:
        parent.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix="irio-spill-", dir=parent) as private:
            yield Path(private)
    finally:
        if parent is not None:
            with suppress(OSError):
                parent.rmdir()


def _prepare(work: Workspace) -> None:
    work.run("SET preserve_insertion_order = false")
    work.run(f"CREATE MACRO ticks(v) AS TRY_CAST(v * '{1 / work.tick!r}'::DOUBLE AS BIGINT)")
    for axis in _CODE_LISTS:
        work.run(f"CREATE TABLE {axis}_codes (code VARCHAR, id SMALLINT)")
        work.connection.execute(
            f"INSERT INTO {axis}_codes SELECT unnest($1::VARCHAR[]), unnest(range(len($1)))",
            [work.dataset.space.labels(axis)],
        )
    for name, path in work.files.items():
        work.open(name, path)
