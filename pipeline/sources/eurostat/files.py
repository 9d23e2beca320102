"""Open a file from Eurostat, and read it in the format that its content shows."""

import gzip
import io
import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pipeline.accounts.errors import InputError
from pipeline.sources import limits
from pipeline.sources.eurostat import delimited, places
from pipeline.sources.eurostat.browser import read_browser
from pipeline.sources.eurostat.cube import Cube
from pipeline.sources.eurostat.jsonstat import read_jsonstat
from pipeline.sources.reading.text import marked_encoding, unpacked
from pipeline.sources.reading.workbook import OLD_WORKBOOK, read_sheets

# Delimited text is streamed, so a table of all countries and years fits. JSON is held whole.
LARGEST_TEXT = 4_000_000_000  # bytes, once unpacked
LARGEST_JSON = limits.TABLE_BYTES
LONGEST_LINE = 2**16
MOST_PACKING = 200  # how many times its own size a file may unpack to
_BLOCK = 2**22


class UnknownFormatError(InputError):
    """The file is none of Eurostat's."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} is not JSON-stat, TSV, SDMX-CSV or a workbook from Eurostat, nor a file of "
            "NUTS points. Download the table in one of these formats, or leave the file out."
        )


def read_file(path: Path, country: str) -> Cube | places.Points:
    """Read the country's part of a table or of a file of points, gzipped or not."""
    with unpacked(path, str(path)) as stream:
        if stream.read(4) in (b"PK\x03\x04", OLD_WORKBOOK):
            cube = read_browser(read_sheets(path, path.name), path.name, country)
            if cube is None:
                raise UnknownFormatError(path.name)
            return cube
        stream.seek(0)
        encoding = marked_encoding(stream.read(_BLOCK)) or "utf-8"
        _measure(stream, path)
        stream.seek(0)
        with io.TextIOWrapper(stream, encoding, errors="replace") as text:
            return _read(text, path.name, country)


def is_eurostats(path: Path) -> bool:
    """Whether the file is in one of Eurostat's formats, be it damaged or not."""
    try:
        read_file(path, "--")
    except InputError as error:
        return not isinstance(error, UnknownFormatError)
    return True


def _measure(stream: IO[bytes], path: Path) -> None:
    """Refuse a file that is too large before any of it is parsed."""
    size = path.stat().st_size
    limits.refuse_above(size, LARGEST_TEXT, path.name, "bytes")
    limit = min(max(MOST_PACKING * size, _BLOCK), LARGEST_TEXT)
    while isinstance(stream, gzip.GzipFile) and stream.read(_BLOCK):
        limits.refuse_above(stream.tell(), limit, path.name, "bytes once unpacked")


def _read(text: IO[str], name: str, country: str) -> Cube | places.Points:
    first = text.readline(LONGEST_LINE)
    if first.lstrip().startswith("{") or not first.strip():
        return _read_json(first, text, name, country)
    separator = next((mark for mark in "\t;" if mark in first), ",")
    rows = delimited.split_lines(itertools.chain([first], _lines(text, name)), separator, name)
    _, header = next(rows, (0, []))
    if delimited.is_wide(header):
        return delimited.read_wide(header, rows, name, country)
    if delimited.is_long(header):
        return delimited.read_long(header, rows, name, country)
    if places.is_point_table(header):
        return places.read_point_table(header, rows, name, country)
    raise UnknownFormatError(name)


def _read_json(first: str, text: IO[str], name: str, country: str) -> Cube | places.Points:
    content = first + text.read(LARGEST_JSON)
    limits.refuse_above(len(content), LARGEST_JSON, name, "characters of JSON")
    if not content.lstrip().startswith("{"):
        raise UnknownFormatError(name)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is damaged or cut-off JSON. Download it again.") from None
    if "features" in document:
        return places.read_geojson(document, name, country)
    return read_jsonstat(document, name, country)


def _lines(text: IO[str], name: str) -> Iterator[str]:
    while line := text.readline(LONGEST_LINE + 1):
        limits.refuse_above(len(line), LONGEST_LINE, name, "characters in a line")
        yield line
