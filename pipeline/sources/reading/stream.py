"""A long text file in batches of text columns, for extracts too large to hold in memory.

Nothing here quotes a cell: the rows are confidential.
"""

import io
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv as pacsv

from pipeline.accounts.errors import InputError
from pipeline.accounts.schema import Schema
from pipeline.sources import limits
from pipeline.sources.reading import text
from pipeline.sources.reading.grid import HEAD, Grid
from pipeline.sources.reading.layout import Layout, find_layout
from pipeline.sources.reading.matching import CodeList, as_text
from pipeline.sources.reading.rows import CUT_SHORT, SPLIT_CELL, is_remark, is_split, last_figure
from pipeline.sources.wording import at, shown

_BLOCK = 2**22  # bytes, of which the parser reads up to 32 blocks ahead
_LINES_FOUND = 5  # a search for faulty lines stops after so many


@dataclass(frozen=True)
class TextFile:
    """A text file whose form is known, and of which only the first rows have been read."""

    path: Path
    schema: Schema
    lists: Mapping[str, CodeList]
    encoding: str
    head: Grid
    layout: Layout
    remarks: list[int] = field(default_factory=list)  # how many the last pass set aside, by batch

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Every row below the header with its line, slowly."""
        with text.unpacked(self.path, self.head.name) as file:
            lines = io.TextIOWrapper(file, self.encoding, errors="replace", newline="")
            rows = text.records(lines, self.head.separator, self.head.name)
            yield from islice(rows, self.layout.header + 1, None)

    def check_quotes(self) -> None:
        """Raise InputError, naming its line, if a quotation mark is out of place."""
        deque(self.rows(), maxlen=0)

    def locate(self, is_faulty: Callable[[list[str]], bool], most: int = _LINES_FOUND) -> str:
        """Where the first faulty rows are."""
        found = (line for line, row in self.rows() if is_faulty(row) and not self.is_remark(row))
        lines = list(islice(found, min(most, _LINES_FOUND)))
        return (
            at(self.head.name, lines[:4]) + " and more" * (len(lines) > 4)
            if lines
            else self.head.name
        )

    def is_remark(self, row: Sequence[Any]) -> bool:
        """Whether a row is empty, a remark, or the header again."""
        if not any(map(as_text, row)) or list(row) == self.head.rows[self.layout.header]:
            return True
        return is_remark(row, self.layout, self.schema, self.lists, apart=False)


def inspect(path: Path, schema: Schema, lists: Mapping[str, CodeList]) -> TextFile:
    """Tell a file's form from its start, and its encoding and size from all of it."""
    name = shown(path)
    with text.unpacked(path, name) as file:
        start = file.read(HEAD)
    encoding = _scan(path, name, text.marked_encoding(start))
    content = start.decode(encoding, "replace")
    separator = text.find_separator(content, schema.names)
    lines = io.StringIO(content, newline="").readlines()
    if len(start) == HEAD:
        lines = lines[:-1]
    found: list[tuple[int, list[str]]] = []
    try:
        found.extend(islice(text.records(lines, separator, name), 2 * limits.HEADER_ROWS))
    except InputError:
        if len(start) < HEAD:  # or else the start may merely end within quotes
            raise
    head = Grid(name, [row for _, row in found], [line for line, _ in found], separator)
    return TextFile(path, schema, lists, encoding, head, find_layout(head, schema, lists))


def _scan(path: Path, name: str, marked: str | None) -> str:
    """Go through a file once, to refuse it if it is too large, and to settle its encoding."""
    most = min(limits.EXTRACT_BYTES, limits.EXTRACT_PACKING * path.stat().st_size)
    most = max(most, limits.TABLE_BYTES)
    encoding, size = None if marked == "utf-8-sig" else marked, 0
    with text.unpacked(path, name) as file:
        while block := file.read(_BLOCK) + file.readline(_BLOCK):  # so as to split no character
            size += len(block)
            limits.refuse_above(size, most, name, "bytes once unpacked")
            if encoding is None and not text.is_utf8(block):
                encoding = None if marked else text.code_page(block)
                if encoding is None:
                    raise text.undecodable(block if size == len(block) else b"", "utf-8", name)
    return encoding or marked or "utf-8"


def batches(file: TextFile) -> Iterator[list[pa.Array]]:
    """The rows below the header, as columns of text. Rows of an unusual length may come later."""
    below = file.head.rows[file.layout.header + 1 :]
    if not below:
        return
    positions = (*file.layout.columns.values(), *file.layout.others.values())
    header = file.head.rows[file.layout.header]
    lengths = Counter(len(row) for row in below if len(row) > max(positions))
    width = max(lengths, key=lengths.__getitem__, default=len(header))
    irregular: list[str] = []
    quotes_checked = False
    try:
        for batch in _arrow_reader(file, width, irregular):
            columns = batch.columns
            if not quotes_checked and any(map(_has_line_break, columns)):
                file.check_quotes()  # a stray quote would have swallowed some rows
                quotes_checked = True
            _refuse_overflow(file, columns, 1 + max(positions))
            yield columns
            if irregular:
                yield _regular(file, irregular, width)
        if irregular:
            yield _regular(file, irregular, width)
    except UnicodeError:
        raise text.undecodable(b"", file.encoding, file.head.name) from None
    except pa.ArrowInvalid:
        file.check_quotes()
        raise text.undecodable(b"", file.encoding, file.head.name) from None


def _arrow_reader(file: TextFile, width: int, irregular: list[str]) -> Iterator[pa.RecordBatch]:
    def put_aside(row: Any) -> str:
        irregular.append(row.text)
        return "skip"

    names = [str(position) for position in range(width)]
    with file.path.open("rb") as raw:
        packed = raw.read(2) == b"\x1f\x8b"
    with pa.input_stream(str(file.path), compression="gzip" if packed else None) as stream:
        yield from pacsv.open_csv(
            stream,
            pacsv.ReadOptions(
                skip_rows=file.head.lines[file.layout.header + 1] - 1,
                column_names=names,
                block_size=_BLOCK,
                encoding="utf8" if file.encoding.startswith("utf-8") else file.encoding,
            ),
            pacsv.ParseOptions(
                delimiter=file.head.separator,
                newlines_in_values=True,
                invalid_row_handler=put_aside,
            ),
            pacsv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )


def _has_line_break(column: pa.Array) -> bool:
    data = column.buffers()[2]
    return data is not None and any(end in data.to_pybytes() for end in (b"\n", b"\r"))


def _is_split(file: TextFile, row: Sequence[str]) -> bool:
    header = file.head.rows[file.layout.header]
    return is_split(row, len(header), file.layout, file.schema, file.head.separator)


def _refuse_overflow(file: TextFile, columns: list[pa.Array], named: int) -> None:
    """Cells under no name are most often the decimals of a figure that a comma has split."""
    if any(as_text(cell) for column in columns[named:] for cell in column.unique().to_pylist()):
        where = file.locate(lambda row: _is_split(file, row))
        if where != file.head.name:
            raise InputError(f"{where}: {SPLIT_CELL}")


def _regular(file: TextFile, irregular: list[str], width: int) -> list[pa.Array]:
    """Take the rows that were put aside: pad them, drop the remarks, and refuse the rest."""
    taken = irregular[:]
    del irregular[: len(taken)]  # the parser's thread may be adding more
    try:
        parsed = [row for _, row in text.records(taken, file.head.separator, file.head.name)]
    except InputError:
        file.check_quotes()  # raises the same fault, with its true line
        raise
    rows = [row for row in parsed if not file.is_remark(row)]
    file.remarks.append(sum(any(map(as_text, row)) for row in parsed) - len(rows))
    if split := sum(_is_split(file, row) for row in rows):
        raise InputError(f"{file.locate(lambda row: _is_split(file, row), split)}: {SPLIT_CELL}")
    last = last_figure(file.layout, file.schema)
    if short := sum(len(row) <= last for row in rows):
        name = next(name for name, index in file.layout.columns.items() if index == last)
        where = file.locate(lambda row: len(row) <= last, short)
        raise InputError(f"{where}: {CUT_SHORT.format(name)}")
    return [
        pa.array([row[index] if index < len(row) else "" for row in rows], pa.string())
        for index in range(width)
    ]
