"""Arrays as long parquet tables without their zeros, and back. Each file says what it holds."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.accounts.space import Array, Space
from pipeline.store.cells import VALUE, cells, dense

_DESCRIPTION = "description"
_CODES = pa.dictionary(pa.int32(), pa.string())


@contextmanager
def writer(
    path: Path, code_columns: Sequence[str], doc: str, sorted_by: Sequence[str] = ()
) -> Iterator["Blocks"]:
    """Write a long table block by block. The file appears only when it is whole.

    Finding each page's least and greatest code would take two thirds of the time, so that is done
    only for the columns that the blocks are `sorted_by`.
    """
    schema = pa.schema([*((name, _CODES) for name in code_columns), (VALUE, pa.float64())])
    options = {"use_dictionary": list(code_columns), "write_statistics": [*sorted_by, VALUE]}
    with _file(path, schema, doc, **options) as file:
        yield Blocks(file)


class Blocks:
    def __init__(self, file: pq.ParquetWriter) -> None:
        self._file = file

    def write(self, table: pa.Table) -> None:
        """Add exactly one row group, even for an empty table."""
        ordered = table.select(self._file.schema.names)
        self._file.write_table(ordered, row_group_size=max(len(table), 1))


@contextmanager
def _file(path: Path, schema: pa.Schema, doc: str, **options: object) -> Iterator[pq.ParquetWriter]:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        with pq.ParquetWriter(partial, schema, store_schema=False, **options) as file:
            file.add_key_value_metadata({_DESCRIPTION: doc})
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_array(path: Path, array: Array, doc: str) -> None:
    with writer(path, array.axes.names, doc) as file:
        file.write(cells(array))


class RowGroups:
    """A long table that any number of threads read, a row group at a time."""

    def __init__(self, path: Path) -> None:
        self._path, self._metadata = path, pq.read_metadata(path)

    def open(self) -> pq.ParquetFile:
        """Its codes are read as positions in a dictionary."""
        codes = [name for name in self._metadata.schema.names if name != VALUE]
        return pq.ParquetFile(self._path, metadata=self._metadata, read_dictionary=codes)

    def read(self, index: int, columns: Sequence[str] | None = None) -> pa.Table:
        with self.open() as file:
            return file.read_row_group(index, columns, use_threads=False)


def parts(path: Path) -> list[Path]:
    """The files of a table: itself, or those in it where it is a folder."""
    return sorted(path.glob("*.parquet")) if path.is_dir() else [path]


def read_table(path: Path) -> pa.Table:
    """A whole long table, with its codes as positions in a dictionary."""
    tables = []
    for part in parts(path):
        with RowGroups(part).open() as file:
            tables.append(file.read())
    return pa.concat_tables(tables)


def read_array(path: Path, space: Space) -> Array:
    """Read a table whose columns are axes of `space`."""
    table = read_table(path)
    return dense(table, [space.axes[name] for name in table.column_names if name != VALUE])


def write_frame(path: Path, frame: pd.DataFrame, doc: str) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    texts = [f.with_type(pa.string()) if pa.types.is_null(f.type) else f for f in table.schema]
    with _file(path, pa.schema(texts), doc) as file:
        file.write_table(table.cast(file.schema))


def read_frame(path: Path) -> pd.DataFrame:
    tables = []
    for part in parts(path):
        with pq.ParquetFile(part) as file:
            tables.append(file.read())
    return pa.concat_tables(tables).to_pandas()


def description(path: Path) -> str:
    """What a table says that it holds."""
    metadata = pq.read_metadata(parts(path)[0]).metadata or {}
    return metadata.get(_DESCRIPTION.encode(), b"").decode()
