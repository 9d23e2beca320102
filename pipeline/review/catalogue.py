"""Every table of a staged run under its SQL name, and the DuckDB views over them."""

import secrets
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet as pq

from pipeline.accounts.errors import InputError
from pipeline.accounts.journal import LOGS
from pipeline.store import parquet
from pipeline.store.atomic import move
from pipeline.store.duck import connect, file_literal, identifier, literal
from pipeline.store.runs import Run

MAIN, DATASET = "main", "dataset"
VIEWS = "views.duckdb"
_OLDEST_CLIENT = "v1.0.0"


@dataclass(frozen=True)
class Table:
    """A view's schema and name, and its files. A log has one file for each stage that wrote it."""

    schema: str
    name: str
    files: tuple[Path, ...]
    is_log: bool = False

    @property
    def title(self) -> str:
        return self.name if self.schema == MAIN else f"{self.schema}.{self.name}"

    @property
    def description(self) -> str:
        return parquet.description(self.files[0])

    @property
    def columns(self) -> list[str]:
        return ["stage"] * self.is_log + pq.read_schema(self.files[0]).names

    @property
    def rows(self) -> int:
        return sum(pq.read_metadata(file).num_rows for file in self.files)


def catalogue(run: Run) -> list[Table]:
    """The working-level tables, the logs of all stages, the dataset, then each stage's tables.

    A stage that is still at work is left out. One that failed is there, with what it had written.
    """
    stages = [table for name in run.manifest["stages"] for table in _tables(name, run.stage(name))]
    logs = {name: [t.files[0] for t in stages if t.name == name] for name in LOGS}
    return [
        *_tables(MAIN, run.tables),
        *(Table(MAIN, name, tuple(files), is_log=True) for name, files in logs.items() if files),
        *_tables(DATASET, run.folder / DATASET),
        *(table for table in stages if table.name not in LOGS),
    ]


def _tables(schema: str, folder: Path) -> list[Table]:
    """A table is a file, or a folder of parts."""
    found = []
    for path in sorted(folder.glob("[!.]*")):
        files = sorted(path.glob("part-*.parquet")) if path.is_dir() else [path]
        if files and files[0].suffix == ".parquet":
            found.append(Table(schema, path.stem, tuple(files)))
    return found


def _view_statements(tables: Iterable[Table]) -> str:
    """The SQL that makes a described view of each table."""
    schemas, views = {}, []
    for table in tables:
        schema = identifier(table.schema)
        name = f"{schema}.{identifier(table.name)}"
        schemas[schema] = f"CREATE SCHEMA IF NOT EXISTS {schema}"
        views.append(f"CREATE VIEW {name} AS {_select(table)}")
        views.append(f"COMMENT ON VIEW {name} IS {literal(table.description)}")
    return ";\n".join(["BEGIN", *schemas.values(), *views, "COMMIT"])


def scan(files: Iterable[Path]) -> str:
    """SQL that reads parquet files. A folder named like `year=2015` adds no column."""
    return f"read_parquet([{', '.join(map(file_literal, files))}], hive_partitioning = false)"


def _select(table: Table) -> str:
    if not table.is_log:
        return f"SELECT * FROM {scan(table.files)}"
    return " UNION ALL ".join(
        f"SELECT {literal(file.parent.name)} AS stage, * FROM {scan([file])}"
        for file in table.files
    )


def write_views(run: Run, path: Path | None = None) -> Path:
    """Write a new DuckDB file of views, by default in the run's folder. It holds no data.

    No run opens another's file, so a client that keeps one open never blocks a run.
    """
    path = path or run.folder / VIEWS
    if path.exists():
        raise InputError(f"{path} exists, and is left as it is. Name a new file.")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent} is not a folder. Name a file in one that exists.")
    draft = path.absolute().with_name(f".views-{secrets.token_hex(4)}.partial")
    try:
        draft.touch()  # an unwritable folder fails here, with the system's own message
        draft.unlink()
        with connect() as connection:
            options = f"STORAGE_VERSION {literal(_OLDEST_CLIENT)}"
            connection.execute(f"ATTACH {literal(draft)} AS file ({options}); USE file")
            connection.execute(_view_statements(catalogue(run)))
            connection.execute("CHECKPOINT")
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    return path


@contextmanager
def views_written_meanwhile(run: Run) -> Iterator[None]:
    """Give a run its file of views, in a thread beside the block. The run does not depend on it."""
    with ThreadPoolExecutor(1) as thread:
        written = thread.submit(write_views, run)
        yield
    if (error := written.exception()) is not None:
        print(f"Note: {VIEWS} could not be written: {error}", file=sys.stderr)
