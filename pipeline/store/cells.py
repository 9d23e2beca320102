"""An array as a long table of its cells that are not zero, and back."""

from collections.abc import Mapping, Sequence
from math import prod
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.accounts.space import Array, Axis, Floats
from pipeline.store.threads import in_order

VALUE = "value"
Layout = Mapping[str, Sequence[str]]
"""The axes of an array: each one's column in the table, and its codes."""

_BATCH_ROWS = 1 << 17  # few enough to stay in the processor's cache


def cells(array: Array, **constants: str | None) -> pa.Table:
    """The cells that are not zero, one a row, after any constant columns."""
    values = array.data.ravel()
    found = np.flatnonzero(values != 0)
    columns = {}
    for name, code in constants.items():
        count = len(found)
        positions = pa.nulls(count, pa.int32()) if code is None else np.zeros(count, np.int32)
        columns[name] = pa.DictionaryArray.from_arrays(positions, [code or ""], safe=False)
    for number, axis in enumerate(array.axes):
        runs = np.tile(np.arange(len(axis), dtype=np.int32), prod(array.shape[:number]))
        if (stride := prod(array.shape[number + 1 :])) > 1:  # the cells of one code lie together
            positions = runs.repeat(np.diff(found.searchsorted(np.arange(len(runs) + 1) * stride)))
        else:
            positions = runs.take(found)
        columns[axis.name] = pa.DictionaryArray.from_arrays(
            positions, pa.array(axis.labels.tolist(), pa.string()), safe=False
        )
    return pa.table({**columns, VALUE: values.take(found)})


def dense(table: pa.Table, axes: Sequence[Axis]) -> Array:
    """The array that `cells` made the table from. Each axis is named for its column."""
    target = _Target({axis.name: axis.labels.tolist() for axis in axes})
    for batch in table.to_batches(_BATCH_ROWS):
        target.fill(batch)
    return Array(target.arrays[0], list(axes))


def read_cells(path: Path, layouts: Sequence[Layout], cut: int = 0) -> list[list[Floats]]:
    """The arrays of each layout, in one pass over a file. Rows with other codes are left out.

    With a `cut`, a layout gives two arrays: its last axis up to that position, and from it.
    """
    targets = [_Target(layout, cut) for layout in layouts]
    names = list(dict.fromkeys(name for layout in layouts for name in layout))
    metadata = pq.read_metadata(path)

    def read(group: int) -> None:
        with pq.ParquetFile(path, metadata=metadata, read_dictionary=names) as file:
            for batch in file.iter_batches(_BATCH_ROWS, [group], [*names, VALUE], False):
                for target in targets:
                    target.fill(batch)

    list(in_order(read, range(metadata.num_row_groups)))
    return [target.arrays for target in targets]


class _Target:
    """Arrays that are filled from rows. Threads may fill them at once, as no two share a cell.

    They lie in one buffer. A row's place there is its line, by all codes but the last, times the
    width of its array, plus where its last code starts.
    """

    def __init__(self, layout: Layout, cut: int = 0) -> None:
        self._codes = {name: pa.array(labels, pa.string()) for name, labels in layout.items()}
        *self._shape, columns = map(len, layout.values())
        lines, widths = prod(self._shape), [cut, columns - cut] if cut else [columns]
        self._buffer = np.zeros(lines * columns)
        parts = np.split(self._buffer, [lines * cut] if cut else [])
        self.arrays = [a.reshape(*self._shape, n) for a, n in zip(parts, widths, strict=True)]
        position = np.arange(columns)
        self._widths = pa.array(np.repeat(widths, widths))
        self._starts = pa.array(np.where(position < cut, position, lines * cut + position - cut))

    def fill(self, batch: pa.RecordBatch) -> None:
        """A code that the layout lacks gives a null, which carries through to the row's place."""
        line = pa.scalar(0, pa.int64())
        for number, (name, codes) in enumerate(self._codes.items()):
            column = batch[name].dictionary_encode()
            positions = pc.index_in(column.dictionary, codes)
            if positions.null_count == len(positions):
                return
            if number < len(self._shape):
                stride = pa.scalar(prod(self._shape[number + 1 :]), pa.int64())
                line = pc.add(line, pc.multiply(positions, stride).take(column.indices))
        width = self._widths.take(positions).take(column.indices)
        start = self._starts.take(positions).take(column.indices)
        place, values = pc.add(pc.multiply(line, width), start), batch[VALUE]
        if place.null_count:
            place, values = place.drop_null(), values.filter(place.is_valid())
        self._buffer[place.to_numpy()] = values.to_numpy()
