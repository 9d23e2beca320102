"""Arrays as long parquet tables without their zeros, and back. Each file says what it holds."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.accounts.space import Array, Axis, Space

VALUE = "value"
_DESCRIPTION = "description"
_CODES = pa.dictionary(pa.int32(), pa.string())


def cells(array: Array, **constants: str | None) -> pa.Table:
    """The cells that are not zero, one a row, after any constant columns."""
    values = array.data
    found = values != 0
    count = int(np.count_nonzero(found))
    columns = {}
    for name, code in constants.items():
        positions = pa.nulls(count, pa.int32()) if code is None else np.zeros(count, np.int32)
        columns[name] = pa.DictionaryArray.from_arrays(positions, [code or ""], safe=False)
    grids: Sequence[Any] = np.indices(values.shape, dtype=np.int32, sparse=True)
    for axis, grid in zip(array.axes, grids, strict=True):
        positions = np.broadcast_to(grid, values.shape)[found]
        columns[axis.name] = pa.DictionaryArray.from_arrays(
            positions, pa.array(axis.labels.tolist(), pa.string()), safe=False
        )
    return pa.table({**columns, VALUE: values[found]})


def dense(table: pa.Table, axes: Sequence[Axis]) -> Array:
    """The array that `cells` made the table from. Each axis is named for its column."""
    values = np.zeros([len(axis) for axis in axes])
    indexes = {axis.name: {code: i for i, code in enumerate(axis.labels.tolist())} for axis in axes}
    for batch in table.to_batches():
        flat = np.zeros(len(batch), dtype=np.intp)
        for name, index in indexes.items():
            column = batch[name].dictionary_encode()
            positions = np.array([index.get(c, -1) for c in column.dictionary.to_pylist()], np.intp)
            flat *= len(index)
            flat += positions[column.indices.to_numpy()]
        values.ravel()[flat] = batch[VALUE].to_numpy()
    return Array(values, list(axes))


@contextmanager
def writer(path: Path, code_columns: Sequence[str], doc: str) -> Iterator["Blocks"]:
    """Write a long table block by block. The file appears only when it is whole."""
    schema = pa.schema([*((name, _CODES) for name in code_columns), (VALUE, pa.float64())])
    with _file(path, schema, doc, use_dictionary=list(code_columns)) as file:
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


def open_cells(path: Path) -> pq.ParquetFile:
    """Open a long table so that its codes are read as positions in a dictionary."""
    return pq.ParquetFile(
        path, read_dictionary=[n for n in pq.read_schema(path).names if n != VALUE]
    )


def parts(path: Path) -> list[Path]:
    """The files of a table: itself, or those in it where it is a folder."""
    return sorted(path.glob("*.parquet")) if path.is_dir() else [path]


def read_array(path: Path, space: Space) -> Array:
    """Read a table whose columns are axes of `space`."""
    tables = []
    for part in parts(path):
        with open_cells(part) as file:
            tables.append(file.read())
    table = pa.concat_tables(tables)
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
