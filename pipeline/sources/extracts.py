"""Open the firm extracts in DuckDB."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.accounts.errors import InputError
from pipeline.accounts.schema import Schema
from pipeline.sources.reader import SUFFIXES
from pipeline.sources.schemas import FIRM_TABLES
from pipeline.store.duck import file_literal, identifier

if TYPE_CHECKING:
    import duckdb


def find_extracts(folder: Path) -> dict[str, Path]:
    """The files in the dataset's firms/ folder, by the name of their table."""
    files = sorted(folder.glob("firms/*"))
    return {p.stem: p for p in files if p.stem in FIRM_TABLES and p.suffix in SUFFIXES}


def open_extract(
    connection: "duckdb.DuckDBPyConnection",
    path: Path,
    schema: Schema,
    known: Mapping[str, Sequence[str]],
) -> None:
    """Create a view or table named as the schema, with exactly its columns."""
    source = f"read_csv({file_literal(path)}, all_varchar = true, header = true)"
    if path.suffix == ".parquet":
        source = f"read_parquet({file_literal(path)})"
    present = connection.sql(f"FROM {source}").columns
    selected = []
    for column in schema.columns:
        if column.name not in present and not column.optional:
            raise InputError(f"firms/{path.name}: add the column {column.name}.")
        cell = identifier(column.name) if column.name in present else "NULL"
        if column.kind == "number":
            cell = f"{cell}::DOUBLE"
        elif column.kind == "flag":
            cell = f"coalesce({cell}::BOOLEAN, false)"
        else:
            cell = f"nullif(trim({cell}::VARCHAR), '')"
        selected.append(f"{cell} AS {identifier(column.name)}")
    connection.execute(
        f"CREATE OR REPLACE TEMP VIEW {identifier(schema.name)} AS "
        f"SELECT {', '.join(selected)} FROM {source}"
    )
