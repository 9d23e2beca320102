"""Open the firm extracts in DuckDB. A fault names a line and a column, but never quotes a cell."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.schema import Column, Schema
from pipeline.sources import limits
from pipeline.sources.files import FIRMS, table_files
from pipeline.sources.reading import batches, numbers, stream
from pipeline.sources.reading.dimensions import doubts_in_headings
from pipeline.sources.reading.grid import Grid, damaged_parquet, file_form, parquet_file
from pipeline.sources.reading.layout import find_layout
from pipeline.sources.reading.matching import CodeList, Known, code_lists
from pipeline.sources.reading.repairs import repaired
from pipeline.sources.reading.rows import headings
from pipeline.sources.schemas import FIRM_TABLES
from pipeline.sources.wording import Findings, quoted, shown
from pipeline.store.duck import connect, file_literal, identifier

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_TYPES = {"code": "VARCHAR", "text": "VARCHAR", "number": "DOUBLE", "flag": "BOOLEAN"}


def find_extracts(folder: Path) -> dict[str, Path]:
    """The files in the dataset's firms/ folder by the name of their table, the register first."""
    found = Findings()
    files = table_files(folder / FIRMS, FIRM_TABLES, found)
    if found.faults:
        raise InputError(*found.faults)
    return files


def open_extract(
    connection: "DuckDBPyConnection", path: Path, schema: Schema, known: Known
) -> Findings:
    """Create a temporary view that is named as the schema, and has exactly its columns.

    Codes are trimmed text, and null where empty; a flag is never null. Unknown codes stay as they
    are, but case and dropped zeros are restored from `known`, which may also list `cn8` and `nace`.
    Identifiers are matched in the same way to the register, if that was opened before.
    Returns notes on what was set aside, and the doubts that the file's header raises.
    """
    import duckdb

    form, lists = file_form(path), code_lists(schema.columns, known)
    limits.refuse_above(path.stat().st_size, limits.EXTRACT_BYTES, shown(path), "bytes")
    remarks = 0
    if form == "parquet":
        rows, written = _parquet_rows(connection, path, schema, lists)
    else:
        if form == "text" and not (file := stream.inspect(path, schema, lists)).layout.top:
            source = batches.text_source(file)
        else:
            source = batches.whole_source(path, schema, lists)
        rows, written = _loaded(connection, source, schema), source.headings
        remarks = sum(source.remarks)
    try:
        view = repaired(connection, rows, schema, known)
        connection.execute(f"CREATE OR REPLACE TEMP VIEW {identifier(schema.name)} AS {view}")
    except duckdb.Error as error:
        if form != "parquet" or isinstance(error, duckdb.OutOfMemoryException):
            raise
        raise damaged_parquet(shown(path)) from None  # DuckDB's own message may quote a cell
    found = Findings(doubts=doubts_in_headings(shown(path), written, schema))
    if unread := [quoted(name) for name in written if name not in schema.names]:
        found.notes.append(f"{shown(path)}: the column {listed(unread)} was set aside.")
    if remarks > 0:
        found.notes.append(
            f"{shown(path)}: {remarks} of its lines are remarks, and were set aside."
        )
    return found


def opening_faults(files: Mapping[str, Path], known: Known, memory_limit_mb: int) -> list[str]:
    """The faults of all extracts that do not open. Nothing of them stays on disk."""
    faults: list[str] = []
    for name, path in files.items():
        try:
            with (
                tempfile.TemporaryDirectory(prefix="irio-spill-") as spill,
                connect(memory_limit_mb, Path(spill)) as connection,
            ):
                open_extract(connection, path, FIRM_TABLES[name], known)
        except InputError as error:
            faults.extend(error.faults)
    return faults


def _select(schema: Schema, cells: Mapping[str, str], source: str) -> str:
    """A query with every column of the schema, of which `cells` gives those that are present."""

    def cell(column: Column) -> str:
        sql = f"({cells.get(column.name, 'NULL')})::{_TYPES[column.kind]}"
        return f"coalesce({sql}, false)" if column.kind == "flag" else sql

    columns = ", ".join(f"{cell(c)} AS {identifier(c.name)}" for c in schema.columns)
    return f"SELECT {columns} FROM {source}"


def _loaded(connection: "DuckDBPyConnection", source: batches.Source, schema: Schema) -> str:
    """Copy a source into a table, and return the query of its rows.

    Figures like 1.234 are first taken as decimals. If the rest of the file says that they are
    thousands, it is read a second time.
    """
    table = identifier(f"{schema.name} as read")
    progress = _copy(connection, source, schema, table, "")
    thousands, unclear = numbers.decide(progress.seen, source.plain)
    if faults := batches.faults_of(source, schema, progress, unclear):
        raise InputError(*faults)
    if thousands:
        _copy(connection, source, schema, table, thousands)
    return f"FROM {table}"


def _copy(
    connection: "DuckDBPyConnection",
    source: batches.Source,
    schema: Schema,
    table: str,
    thousands: str,
) -> batches.Progress:
    empty = _select(schema, {}, "range(0)")
    connection.execute(f"CREATE OR REPLACE TEMP TABLE {table} AS {empty}")
    progress, count = batches.Progress(), 0
    for batch in batches.typed_batches(source, schema, thousands, progress):
        count += batch.num_rows
        limits.refuse_above(count, limits.EXTRACT_ROWS, source.name, "rows")
        cells = {
            field.name: f"nullif({name}, '')" if pa.types.is_string(field.type) else name
            for field in batch.schema
            for name in [identifier(field.name)]
        }
        connection.register("irio_batch", batch)
        try:
            connection.execute(f"INSERT INTO {table} {_select(schema, cells, 'irio_batch')}")
        finally:
            connection.unregister("irio_batch")
    return progress


def _parquet_rows(
    connection: "DuckDBPyConnection", path: Path, schema: Schema, lists: Mapping[str, CodeList]
) -> tuple[str, Mapping[str, str]]:
    """The query of a parquet file's rows, and its headings. It stays on disk, if it is clean."""
    name = shown(path)
    with parquet_file(path, name) as file:
        limits.refuse_above(file.metadata.num_rows, limits.EXTRACT_ROWS, name, "rows")
        stored = file.schema_arrow
        small = file.metadata.num_rows * len(stored) <= limits.TABLE_CELLS
    head = Grid(name, [stored.names], [1])
    try:
        layout = find_layout(head, schema, lists)
    except InputError:
        if not small:
            raise
        layout = None  # the rows below the header may yet show that it is a matrix
    if layout is None or layout.top:
        return _loaded(connection, batches.whole_source(path, schema, lists), schema), {}
    written = headings(head, layout)
    cells = {
        column.name: _stored_cell(column, path, index, stored.types[index])
        for column in schema.columns
        if (index := layout.columns.get(column.name)) is not None
    }
    if not all(cells.values()):
        return _loaded(connection, batches.parquet_source(path, layout), schema), written
    source = f"read_parquet({file_literal(path)}, hive_partitioning = false)"
    return _select(schema, cells, source), written


def _stored_cell(column: Column, path: Path, position: int, stored: pa.DataType) -> str:
    """The SQL that reads a stored column as its kind, or nothing if it needs the reader of text."""
    cell = f"#{position + 1}"
    if pa.types.is_dictionary(stored):
        stored = stored.value_type
    whole = pa.types.is_integer(stored) or pa.types.is_null(stored)
    fraction = pa.types.is_floating(stored) or pa.types.is_decimal(stored)
    if column.kind == "flag":
        return cell if pa.types.is_boolean(stored) or pa.types.is_null(stored) else ""
    if column.kind == "number":
        return cell if whole else f"nullif({cell}::DOUBLE, 'nan')" if fraction else ""
    if whole:
        return cell
    if fraction:  # codes, in a column with gaps
        return f"if({cell} = floor({cell}), TRY_CAST({cell} AS HUGEINT)::VARCHAR, {cell}::VARCHAR)"
    return "" if pa.types.is_nested(stored) or batches.has_padding(path, position) else cell
