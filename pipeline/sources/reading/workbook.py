"""The sheets of a workbook: .xlsx, .xls or .ods.

calamine holds a sheet as one block of cells, and shows errors and formulas without a result as
empty cells. So a workbook's XML is looked over first, for its size and for such cells.
"""

import datetime
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pipeline.accounts.errors import InputError
from pipeline.sources import limits
from pipeline.sources.reading.matching import Cell

Hidden = dict[tuple[int, int], str]  # what cells hold, by row and column

_UP_TO_THE_LAST = "cells up to the last filled ones"
_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)([0-9]{1,12})["'][^>]*(?<!/)>""")
_AT = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)([0-9]{1,12})")'
_FORMULA = rb"<f\b[^>]*(?:/>|>[^<]*</f>)"
_ERROR = re.compile(_AT + rb'[^>]*\bt="e"[^>]*(?<!/)>(?:' + _FORMULA + rb")?(?:<v>([^<]*))?")
_UNCALCULATED = re.compile(
    _AT + rb'(?![^>]*\bt="str")[^>]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>"
)
_SHARED = re.compile(rb"""\bt=["']s["'][^>]*>\s*<(?:\w+:)?v>([0-9]{1,12})""")
_LONGEST_INDEX = 10_000_000  # bytes of the list of sheets
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"  # how an .xls file starts, and a workbook with a password
_OPEN_DOCUMENT = "content.xml"


def read_sheets(
    path: Path, name: str, wanted: Callable[[str], bool] = lambda _: True
) -> dict[str, list[list[Cell]]]:
    """The rows of every visible sheet that is `wanted` and not empty, from its corner."""
    import python_calamine as calamine

    try:
        with path.open("rb") as file:
            if file.peek(len(OLD_WORKBOOK)).startswith(OLD_WORKBOOK):
                limits.refuse_above(path.stat().st_size, limits.TABLE_BYTES, name, "bytes")
                hidden = {}
            else:
                hidden = _look_into(path, name, wanted)
            with calamine.CalamineWorkbook.from_filelike(file) as workbook:
                sheets = {
                    sheet.name: workbook.get_sheet_by_name(sheet.name)
                    for sheet in workbook.sheets_metadata
                    if sheet.visible == calamine.SheetVisibleEnum.Visible
                    and sheet.typ == calamine.SheetTypeEnum.WorkSheet
                    and wanted(sheet.name)
                }
        cells = sum((s.end[0] + 1) * (s.end[1] + 1) for s in sheets.values() if s.end)
        limits.refuse_above(cells, limits.TABLE_CELLS, name, _UP_TO_THE_LAST)
        found = {title: _rows(sheet, hidden.get(title, {})) for title, sheet in sheets.items()}
    except BaseException as error:  # calamine's panics are no Exception
        damage = (
            zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError,
            ElementTree.ParseError, calamine.CalamineError,
        )  # fmt: skip
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} is not an .xlsx, .xls or .ods workbook, or is damaged, or has a password. "
            "Save it again as .xlsx or as CSV."
        ) from None
    return {title: rows for title, rows in found.items() if rows}


def _look_into(path: Path, name: str, wanted: Callable[[str], bool]) -> dict[str, Hidden]:
    """Refuse a workbook beyond the limits. Returns, by sheet, the cells that calamine hides."""
    with zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist())
        limits.refuse_above(size, limits.WORKBOOK_BYTES, name, "bytes once unpacked")
        if _OPEN_DOCUMENT in archive.namelist():
            return _look_over_open_document(archive, name)
        return _look_over(archive, name, wanted)


def _look_over_open_document(archive: zipfile.ZipFile, name: str) -> dict[str, Hidden]:
    """An .ods file writes equal rows and cells once, with their number."""
    hidden: dict[str, Hidden] = {}
    errors: Hidden = {}
    cells = row = column = height = width = 0
    with archive.open(_OPEN_DOCUMENT) as content:
        for _, element in ElementTree.iterparse(content):
            tag = element.tag.rpartition("}")[2]
            given = [(key.rpartition("}")[2], text) for key, text in element.attrib.items()]
            about = dict(given)
            if tag in ("table-cell", "covered-table-cell"):
                if ("value-type", "error") in given:
                    errors[row, column] = "".join(element.itertext()) or "#ERROR"
                column += int(about.get("number-columns-repeated", 1))
                if "value-type" in about:
                    height, width = row + 1, max(width, column)
            elif tag == "table-row":
                filled = height > row
                row, column = row + int(about.get("number-rows-repeated", 1)), 0
                height = row if filled else height
                element.clear()
            elif tag == "table":
                cells += height * width
                limits.refuse_above(cells, limits.TABLE_CELLS, name, _UP_TO_THE_LAST)
                hidden[about["name"]], errors = errors, {}
                row = height = width = 0
    return hidden


def _look_over(
    archive: zipfile.ZipFile, name: str, wanted: Callable[[str], bool]
) -> dict[str, Hidden]:
    strings = [part for part in archive.namelist() if part.lower().endswith("sharedstrings.xml")]
    lengths = [len(item) for part in strings for item in archive.read(part).split(b"</si>")]
    cells = letters = 0
    hidden = {}
    for title, part in _sheet_parts(archive, name).items():
        if not wanted(title):
            continue
        xml = archive.read(part)
        cells += _area(xml)
        limits.refuse_above(cells, limits.TABLE_CELLS, name, _UP_TO_THE_LAST)
        if max(lengths, default=0) * cells > limits.WORKBOOK_BYTES:  # one long text, many times
            used = (int(found[1]) for found in _SHARED.finditer(xml))
            letters += sum(lengths[index] for index in used if index < len(lengths))
            limits.refuse_above(letters, limits.WORKBOOK_BYTES, name, "bytes once unpacked")
        marked = (
            [(c, r, text or b"#ERROR") for c, r, text in _ERROR.findall(xml)]
            if b't="e"' in xml
            else []
        )
        if b"<f" in xml:
            marked += [(c, r, b"=formula never calculated") for c, r in _UNCALCULATED.findall(xml)]
        hidden[title] = {
            (int(row) - 1, column_position(column)): text.decode(errors="replace")
            for column, row, text in marked
        }
    return hidden


def _sheet_parts(archive: zipfile.ZipFile, name: str) -> dict[str, str]:
    def elements(part: str, tag: str) -> list[dict[str, str]]:
        size = archive.getinfo(part).file_size
        limits.refuse_above(size, _LONGEST_INDEX, name, "bytes in its list of sheets")
        found = ElementTree.fromstring(archive.read(part)).iterfind(f".//{{*}}{tag}")
        return [{key.rpartition("}")[2]: text for key, text in e.attrib.items()} for e in found]

    targets = {e["Id"]: e["Target"] for e in elements("xl/_rels/workbook.xml.rels", "Relationship")}
    return {
        sheet["name"]: posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]]))[1:]
        for sheet in elements("xl/workbook.xml", "sheet")
        if sheet["id"]  # a macro module has no part
    }


def _area(xml: bytes) -> int:
    """The cells from the sheet's corner to its last filled row and column."""
    columns, height = set(), 0
    for found in _FILLED.finditer(xml):
        columns.add(found[1])
        height = max(height, int(found[2]))
    if not columns:  # a cell need not say where it is
        rows = [row.count(b"<c") for row in xml.split(b"<row")]
        return len(rows) * max(rows)
    return height * (1 + max(map(column_position, columns)))


def column_position(letters: bytes) -> int:
    """The position of a column: A is 0 and AA is 26."""
    position = 0
    for letter in letters[:8].upper():
        position = 26 * position + letter - ord("A") + 1
    return position - 1


def _rows(sheet: Any, hidden: Hidden) -> list[list[Cell]]:
    rows: list[list[Cell]] = [
        [cell if type(cell) in (str, float) else _plain(cell) for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for (row, column), text in hidden.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = text
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        merged = [row for row in rows[top : bottom + 1] if left < len(row)]
        if left == right and merged and isinstance(merged[0][left], str):
            for lower in merged[1:]:  # a code written once beside all its rows
                lower[left] = merged[0][left]
    return rows


def _plain(cell: object) -> Cell:
    if type(cell) is int:
        return float(cell) if abs(cell) < 10**15 else str(cell)
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return str(cell)
