"""Open a file from Eurostat, and read it in the format that its content shows."""

import codecs
import gzip
import io
import itertools
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pipeline.accounts.errors import InputError
from pipeline.sources.eurostat import delimited, places
from pipeline.sources.eurostat.cube import Cube
from pipeline.sources.eurostat.jsonstat import read_jsonstat

# In characters, once unpacked. Delimited text is streamed, and JSON is held whole.
LARGEST_TEXT = 4 * 2**30
LARGEST_JSON = 256 * 2**20
LONGEST_LINE = 2**16
_GZIP = b"\x1f\x8b"


def read_file(path: Path, country: str) -> Cube | places.Points:
    """Read the country's part of a table or of a file of points, gzipped or not."""
    try:
        with path.open("rb") as raw:
            packed = raw.peek(2).startswith(_GZIP)
            stream = gzip.GzipFile(fileobj=raw) if packed else raw
            wide = stream.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            encoding = "utf-16" if wide else "utf-8-sig"
            with io.TextIOWrapper(stream, encoding, errors="replace") as text:
                return _read(text, path.name, country)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged gzip file. Download it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def _read(text: IO[str], name: str, country: str) -> Cube | places.Points:
    first = text.readline(LONGEST_LINE)
    if first.lstrip().startswith("{") or not first.strip():
        return _read_json(first, text, name, country)
    separator = max("\t;,", key=first.count) if "\t" not in first else "\t"
    rows = delimited.split_lines(itertools.chain([first], _lines(text, name)), separator, name)
    _, header = next(rows, (0, []))
    if delimited.is_wide(header):
        return delimited.read_wide(header, rows, name, country)
    if delimited.is_long(header):
        return delimited.read_long(header, rows, name, country)
    if places.is_point_table(header):
        return places.read_point_table(header, rows, name, country)
    raise InputError(_unknown(name))


def _read_json(first: str, text: IO[str], name: str, country: str) -> Cube | places.Points:
    content = first + text.read(LARGEST_JSON)
    if text.read(1):
        raise InputError(_too_large(name, f"{LARGEST_JSON // 2**20} MB of JSON"))
    if not content.lstrip().startswith("{"):
        raise InputError(_unknown(name))
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is damaged or cut-off JSON. Download it again.") from None
    if "features" in document:
        return places.read_geojson(document, name, country)
    return read_jsonstat(document, name, country)


def _lines(text: IO[str], name: str) -> Iterator[str]:
    size = 0
    while line := text.readline(LONGEST_LINE):
        size += len(line)
        if len(line) == LONGEST_LINE:
            raise InputError(_too_large(name, f"{LONGEST_LINE:,} characters a line"))
        if size > LARGEST_TEXT:
            raise InputError(_too_large(name, f"{LARGEST_TEXT // 2**30} GB of text"))
        yield line


def _unknown(name: str) -> str:
    return (
        f"{name} is not JSON-stat, TSV or SDMX-CSV from Eurostat, nor a file of NUTS points. "
        "Download the table in one of these formats, with codes, or leave the file out."
    )


def _too_large(name: str, limit: str) -> str:
    return f"{name} is over the limit of {limit}. Download one country or one year."
