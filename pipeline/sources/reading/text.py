"""Text files: their compression, their encoding and their separator."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import BinaryIO, cast

from pipeline.accounts.errors import InputError
from pipeline.sources import limits
from pipeline.sources.reading.matching import column_name
from pipeline.sources.wording import quoted

SEPARATORS = ("\t", ";", "|", ",")  # in order of preference: a comma is often part of a cell
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "iso8859-2", "cp850", "mac-roman", "gb18030", "big5", "cp932", "cp949",
)  # fmt: skip

# A few accents are too little for statistics: with them alone, Liège may come out as Czech.
_WESTERN_ALPHABETS = ("àâäçèéêëîïôößûü", "áéíñóúüàèçïò", "àáâãçéêíóôõú", "àèéìòù", "åäæéöø")
_PUNCTUATION = "\xa0‘’“”–—…«»©€°"


@contextmanager
def unpacked(path: Path, name: str) -> Iterator[BinaryIO]:
    """Open a file's bytes, through gzip if it is packed, whatever its name says."""
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            yield cast(BinaryIO, gzip.GzipFile(fileobj=file)) if packed else file
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{name}: the gzip file is damaged or cut short. Copy it again.") from None
    except (PermissionError, FileNotFoundError, IsADirectoryError) as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from None


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away, if they do."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def code_page(data: bytes) -> str | None:
    """The likeliest code page of bytes that are not UTF-8, or None if most of them are."""
    lines = list(islice((line for line in data.splitlines() if not line.isascii()), 2000))
    sample = b"\n".join(lines)
    as_unicode = re.findall(r"[^\0-\x7f]", sample.decode("utf-8", "replace"))
    if 2 * sum(map(is_utf8, lines)) >= len(lines) or 3 * as_unicode.count("\ufffd") <= len(
        as_unicode
    ):
        return None
    letters = set(re.findall(r"[^\0-\x7f]", sample.decode("cp1252", "replace").lower()))
    if any(letters <= set(alphabet + _PUNCTUATION) for alphabet in _WESTERN_ALPHABETS):
        return "cp1252"
    import chardet

    found = chardet.detect(sample, include_encodings=_CODE_PAGES)["encoding"]
    return codecs.lookup(found or "cp1252").name


def is_utf8(data: bytes) -> bool:
    return data.isascii() or data.decode("utf-8", "ignore").encode() == data


def undecodable(data: bytes, encoding: str, name: str) -> InputError:
    """The fault of bytes that `encoding` cannot read, with their line if they are in `data`."""
    where = name
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        where = f"{name}, line {line}"
    return InputError(
        f"{where}: a character is not {encoding.removesuffix('-sig').upper()} like the rest, so "
        "the file is damaged or mixes encodings. Retype it, and save the file as UTF-8."
    )


def decode(data: bytes, name: str, notes: list[str]) -> str:
    """Turn a file's bytes into text. A code page can only be guessed, so the guess is noted."""
    encoding = marked_encoding(data)
    if encoding is None:
        if re.search(rb"[\x01-\x08]", data[:4096]):
            raise InputError(f"{name} is not a text file. Save the table as CSV or as .xlsx.")
        encoding = "utf-8"
        if not is_utf8(data):
            if (encoding := code_page(data)) is None:
                raise undecodable(data, "utf-8", name)
            notes.append(
                f"{name} is not UTF-8, and was read as {encoding}, which gives "
                f"{quoted(_first_accented(data, encoding))}. If that is wrong, save it as UTF-8."
            )
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        raise undecodable(data, encoding, name) from None


def _first_accented(data: bytes, encoding: str) -> str:
    line = next(line for line in data.splitlines() if not line.isascii())
    words = re.split(r'[ ,;\t"]', line.decode(encoding, "replace"))
    return next((word for word in words if not word.isascii()), "")


def find_separator(head: str, names: Collection[str]) -> str:
    """The separator that reveals the columns `names`, or else that gives rows of one length."""
    if declared := re.match(r'"?sep=([^\w\r\n"])', head, re.IGNORECASE):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        lines = islice(io.StringIO(head, newline=""), 2 * limits.HEADER_ROWS)
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0, 0
        named = max((sum(column_name(cell) in names for cell in row) for row in rows), default=0)
        lengths = Counter(len(row) for row in rows if len(row) > 1)
        return named if named > 1 else 0, max(lengths.values(), default=0)

    present = [separator for separator in SEPARATORS if separator in head]
    return present[0] if len(present) == 1 else max(present, key=merit, default=",")


def records(lines: Iterable[str], separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row of a text file, with the number of the line on which it starts."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a quotation mark is not closed where its cell ends, or the cell "
            'is very long. Close the quotes, and write a quotation mark inside a cell as "".'
        ) from None
