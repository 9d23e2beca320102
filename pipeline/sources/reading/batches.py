"""An extract of any form as batches of typed columns. No fault quotes a cell."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.accounts.errors import InputError
from pipeline.accounts.schema import Column, Schema
from pipeline.sources.reading import numbers, stream
from pipeline.sources.reading.grid import parquet_file
from pipeline.sources.reading.layout import Layout
from pipeline.sources.reading.matching import BLANKS, FALSE, TRUE, Cell, CodeList, as_text
from pipeline.sources.reading.rows import headings, read_cells
from pipeline.sources.reading.totals import without_totals
from pipeline.sources.wording import Findings, at, shown

_PADDING = BLANKS + '"'
_EXAMPLES = 100  # faulty cells of a column that are kept, to find their lines by
_PARQUET_BATCH = 500_000
_MOST_THREADS = 8  # each holds a batch


@dataclass(frozen=True)
class Source:
    """Columns of text in batches, and a way to find the lines on which some cells stand."""

    name: str
    plain: bool
    batches: Callable[[], Iterator[Mapping[str, pa.Array]]]
    locate: Callable[[str, set[str], int], str]  # by column, cells, and how many there are
    headings: Mapping[str, str] = field(default_factory=dict)
    remarks: list[int] = field(default_factory=list)  # as in a `TextFile`


@dataclass
class Progress:
    """What one pass over a source has seen."""

    seen: frozenset[str] = frozenset()
    odd: dict[str, list[str]] = field(default_factory=dict)  # cells unfit for their column


def text_source(file: stream.TextFile) -> Source:
    def batches() -> Iterator[Mapping[str, pa.Array]]:
        file.remarks.clear()
        for columns in stream.batches(file):
            if remarks := _remarks(file, columns):
                file.remarks.append(sum(bool(columns[0][row].as_py()) for row in remarks))
                kept = np.delete(np.arange(len(columns[0])), remarks)
                columns = [column.take(kept) for column in columns]
            yield {name: columns[index] for name, index in file.layout.columns.items()}

    def locate(column: str, cells: set[str], count: int) -> str:
        index = file.layout.columns[column]
        return file.locate(
            lambda row: "".join(row[index : index + 1]).strip(_PADDING) in cells, count
        )

    return Source(
        file.head.name,
        file.head.plain,
        batches,
        locate,
        headings(file.head, file.layout),
        file.remarks,
    )


def _remarks(file: stream.TextFile, columns: list[pa.Array]) -> list[int]:
    """The rows of a batch that are no data. Only those that start unlike a code are looked at."""
    first = columns[0]
    if not len(first):
        return []
    header = str(file.head.rows[file.layout.header][0])
    suspect = pc.is_in(first, pa.array(["", header])).to_numpy(zero_copy_only=False)
    if numbers.characters(first).translate(None, b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_-.,"):
        suspect |= numbers.matching(first, r"(?s).*(?:[#:`(*©]|\pL \pL).*")
    rows = np.flatnonzero(suspect)
    cells = zip(*(column.take(rows).to_pylist() for column in columns), strict=True)
    return [row for row, found in zip(rows.tolist(), cells, strict=True) if file.is_remark(found)]


def whole_source(path: Path, schema: Schema, lists: Mapping[str, CodeList]) -> Source:
    """A workbook or a matrix, which is read at once and within the limits of a table."""
    found = Findings()
    cells = read_cells(path, schema, lists, found)
    if found.faults:
        raise InputError(*found.faults)
    if cells.matrix:
        cells = without_totals(cells, schema, lists, found)
    texts = {
        column.name: [_figure(cell) if column.kind == "number" else as_text(cell) for cell in given]
        for column in schema.columns
        if (given := cells.columns.get(column.name)) is not None
    }

    def locate(column: str, odd: set[str], count: int) -> str:
        pairs = zip(cells.lines, texts[column], strict=True)
        return at(cells.name, (line for line, cell in pairs if cell.strip(_PADDING) in odd))

    batch = {name: pa.array(column, pa.string()) for name, column in texts.items()}
    return Source(
        cells.name,
        cells.plain,
        lambda: iter([batch]),
        locate,
        cells.headings,
        [sum(map(bool, cells.remarks)) - cells.matrix],
    )


def _figure(cell: Cell) -> str:
    """A stored number gets an exponent and no mark, so that it is read in one way only."""
    if isinstance(cell, str) or not np.isfinite(cell):
        return str(cell)
    digits, exponent = f"{cell:.16e}".split("e")
    return f"{digits.replace('.', '')}e{int(exponent) - 16}"


def parquet_source(path: Path, layout: Layout) -> Source:
    """A parquet file that holds its figures or its flags as text, or has blanks around codes."""
    name = shown(path)

    def batches() -> Iterator[Mapping[str, pa.Array]]:
        with parquet_file(path, name) as file:
            for batch in file.iter_batches(_PARQUET_BATCH):
                yield {n: _parquet_text(batch.column(index)) for n, index in layout.columns.items()}

    def locate(column: str, odd: set[str], count: int) -> str:
        cells = (cell for batch in batches() for cell in batch[column].to_pylist())
        lines = (line for line, cell in enumerate(cells, 2) if cell.strip(_PADDING) in odd)
        return at(name, islice(lines, min(count, 4)))

    return Source(name, True, batches, locate)


def has_padding(path: Path, position: int) -> bool:
    """Whether a text column of a parquet file has a cell that is empty or needs trimming."""
    workers = min(pa.cpu_count(), _MOST_THREADS)

    def in_share(worker: int) -> bool:
        with parquet_file(path, shown(path)) as file:
            groups = list(range(worker, file.num_row_groups, workers))
            column = [file.schema_arrow.names[position]]
            for batch in file.iter_batches(_PARQUET_BATCH, groups, column) if groups else ():
                text = batch.column(0).cast(pa.string())
                if pc.any(pc.equal(text, "")).as_py() or not _trimmed(text).equals(text):
                    return True
        return False

    with ThreadPoolExecutor(workers) as threads:
        return any(threads.map(in_share, range(workers)))


def _parquet_text(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
        if pc.all(
            pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e18))
        ).as_py():
            column = column.cast(pa.int64(), safe=False)  # identifiers, in a column with gaps
    return column.cast(pa.string()).fill_null("")


def typed_batches(
    source: Source, schema: Schema, thousands: str, progress: Progress
) -> Iterator[pa.Table]:
    """The source with its figures and flags read, and its codes trimmed."""
    for batch in source.batches():
        columns = {}
        for column in (column for column in schema.columns if column.name in batch):
            text = _trimmed(batch[column.name])
            odd = progress.odd.setdefault(column.name, [])
            if column.kind == "number":
                columns[column.name] = _figures(text, thousands, progress, odd)
            elif column.kind == "flag":
                columns[column.name] = _flags(text, odd)
            else:
                columns[column.name] = text
        yield pa.table(columns)


def _trimmed(text: pa.Array) -> pa.Array:
    characters = numbers.characters(text)
    if characters.isascii() and not any(
        blank in characters for blank in (b" ", b"\t", b'"', b"\0", b"\x1a", b"\n", b"\r")
    ):
        return text
    return pc.utf8_trim(text, _PADDING)


def _figures(raw: pa.Array, thousands: str, progress: Progress, odd: list[str]) -> pa.Array:
    text, _ = numbers.tidy(raw)
    progress.seen = numbers.survey(text, progress.seen)
    values = numbers.to_floats(text, thousands)
    if (unread := np.isnan(values)).any():
        cells = raw.filter(unread)
        empty = numbers.matching(cells, f"|{numbers.NIL}|{numbers.MISSING}")
        odd.extend(cells.filter(~empty)[: _EXAMPLES - len(odd)].to_pylist())
    return pa.array(values, mask=unread)


def _flags(text: pa.Array, odd: list[str]) -> pa.Array:
    words = pc.utf8_lower(text)
    strange = pc.invert(pc.is_in(words, pa.array([*TRUE, *FALSE])))
    odd.extend(text.filter(strange)[: _EXAMPLES - len(odd)].to_pylist())
    return pc.is_in(words, pa.array(TRUE))


def faults_of(source: Source, schema: Schema, progress: Progress, unclear: str) -> list[str]:
    """The faults of a whole pass, with their lines and columns."""
    faults = []
    for column in schema.columns:
        if odd := progress.odd.get(column.name):
            wanted = "a number" if column.kind == "number" else "true or false"
            where = source.locate(column.name, set(odd), len(odd))
            faults.append(f"{where}: {column.name} is not {wanted}. Correct it, or leave it empty.")
    return faults + (_unclear(source, schema, unclear) if unclear else [])


def _unclear(source: Source, schema: Schema, mark: str) -> list[str]:
    """The fault of the first figure that can be read in two ways, if there truly is one."""

    def doubtful(batch: Mapping[str, pa.Array], column: Column) -> list[str]:
        text = _trimmed(batch[column.name])
        return text.filter(numbers.is_ambiguous(numbers.tidy(text)[0], mark))[:1].to_pylist()

    for batch in source.batches():
        for column in schema.columns:
            if (
                column.kind == "number"
                and column.name in batch
                and (cells := doubtful(batch, column))
            ):
                where = source.locate(column.name, set(cells), 1)
                return [f"{where}: in {column.name}, {numbers.ambiguity(mark)}"]
    return []
