"""Read Eurostat's text formats: old and new TSV, and SDMX-CSV."""

import csv
import math
import re
from collections.abc import Iterable, Iterator

import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.sources import limits
from pipeline.sources.eurostat.cube import (
    FLAG,
    GEO,
    TIME,
    VALUE,
    Cube,
    is_code,
    join_flags,
    may_be_in,
)
from pipeline.sources.eurostat.labels import flag_code
from pipeline.sources.wording import quoted

Rows = Iterable[tuple[int, list[str]]]  # each with its line number

_CELL = re.compile(
    r"(:|[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|NaN)?\s*([a-zA-Z]*)\s*(?:[@|](\w))?"
)
_THOUSANDS = re.compile(r"-?\d{1,3}(,\d{3})+(\.\d+)?")
_DATAFLOW = re.compile(r"\w+:(\w+)")
_NOT_DIMENSIONS = {
    "dataflow", "structure", "structure_id", "structure_name", "action",
    "obs_value", "obs_flag", "conf_status", "obs_status", "value",
}  # fmt: skip


def parse_cell(text: str) -> tuple[float, str]:
    """A cell's number, NaN if it has none, and its flags. Raises ValueError on anything else.

    >>> parse_cell("12.5 bu"), parse_cell(": c"), parse_cell(": @C"), parse_cell(": ")
    ((12.5, 'bu'), (nan, 'c'), (nan, '|C'), (nan, ''))
    """
    found = _CELL.fullmatch(text.strip())
    if not found or (found[2] and not found[1]):
        raise ValueError(text)
    value = math.nan if found[1] in (None, ":") else float(found[1])
    if math.isinf(value):
        raise ValueError(text)
    return value, join_flags(found[2], found[3] or "")


def is_wide(header: list[str]) -> bool:
    """Whether the first line is that of a TSV file, with the years along the top."""
    return bool(header) and "geo\\time" in header[0].lower()


def is_long(header: list[str]) -> bool:
    """Whether the first line is that of a file with one observation a line."""
    names = {_name(column) for column in header}
    return {GEO, TIME} <= names and bool({"obs_value", VALUE} & names)


def read_wide(header: list[str], rows: Rows, name: str, country: str) -> Cube:
    """Read a TSV file, whose first column joins the codes with commas."""
    dimensions = header[0].lower().partition("\\")[0].split(",")
    years = [year.strip() for year in header[1:]]
    records = []
    for line, row in _whole(rows, len(header), name):
        key = [code.strip() for code in row[0].split(",")]
        if len(key) != len(dimensions):
            raise InputError(_damaged(name, line, f"expected {len(dimensions)} codes"))
        if key[-1].startswith(country):
            for year, text in zip(years, row[1:], strict=True):
                records.append((*key, year, *_cell(text, name, line)))
            limits.refuse_above(len(records), limits.TABLE_CELLS, name, "cells of one country")
    return Cube(name, _frame(records, [*dimensions, TIME]))


def read_long(header: list[str], rows: Rows, name: str, country: str) -> Cube:
    """Read SDMX-CSV, with codes, labels, code:label, or labels in columns of their own."""
    columns = [_name(column) for column in header]
    paired = "structure_name" in columns  # each code's column is followed by its label's
    first = columns.index("structure_name") + 1 if paired else 0
    at = {columns[k]: k for k in reversed(range(first, len(columns), 2 if paired else 1))}
    dimensions = [d for d in reversed(at) if d not in _NOT_DIMENSIONS and " " not in d]
    flow = next((columns.index(c) for c in ("dataflow", "structure_id") if c in columns), None)
    if not {GEO, TIME} <= at.keys() or not {"obs_value", VALUE} & at.keys():
        raise InputError(_damaged(name, 1, "codes and labels do not alternate"))
    labels: dict[str, dict[str, str]] = {dimension: {} for dimension in dimensions}
    records, dataset = [], ""
    for line, row in _whole(rows, len(header), name):
        if not may_be_in(_code_and_label(row[at[GEO]])[0], country):
            continue
        key = []
        for dimension in dimensions:
            code, label = _code_and_label(row[at[dimension]])
            key.append(code)
            if label := (row[at[dimension] + 1] if paired else label):
                labels[dimension][code] = label
        if flow is not None and (found := _DATAFLOW.match(row[flow])):
            dataset = found[1].lower()
        records.append((*key, *_observation({c: row[k] for c, k in at.items()}, name, line)))
        limits.refuse_above(len(records), limits.TABLE_CELLS, name, "cells of one country")
    return Cube(name, _frame(records, dimensions), dataset, labels)


def _code_and_label(text: str) -> tuple[str, str]:
    """A label alone stands in the code's place."""
    code, _, label = (part.strip() for part in text.partition(":"))
    return (code, label) if is_code(code) else (text.strip(), "")


def _observation(row: dict[str, str], name: str, line: int) -> tuple[float, str]:
    text = row.get("obs_value", row.get(VALUE, ""))
    if VALUE in row and _THOUSANDS.fullmatch(text):  # the former Data Explorer grouped digits
        text = text.replace(",", "")
    value, flag = _cell(text, name, line)
    given = row.get("obs_flag") or row.get("obs_status") or row.get("flag and footnotes") or ""
    observation, confidentiality = (
        flag_code(entry.partition(":")[0].strip()) for entry in (given, row.get("conf_status", ""))
    )
    return value, join_flags(observation, confidentiality.upper()) or flag


def split_lines(lines: Iterable[str], separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """The fields of each line that is not empty."""
    reader = csv.reader(lines, delimiter=separator)
    try:
        yield from ((reader.line_num, row) for row in reader if any(row))
    except csv.Error:
        raise InputError(_damaged(name, reader.line_num, "not delimited text")) from None


def _name(column: str) -> str:
    name = column.partition(":")[0].strip().lower()
    return TIME if name == "time_period" else name


def _whole(rows: Rows, width: int, name: str) -> Rows:
    for line, row in rows:
        if len(row) != width:
            raise InputError(_damaged(name, line, f"{len(row)} fields under {width} headings"))
        yield line, row


def _cell(text: str, name: str, line: int) -> tuple[float, str]:
    try:
        return parse_cell(text)
    except ValueError:
        raise InputError(_damaged(name, line, f"{quoted(text)} is not a number")) from None


def _frame(records: list[tuple], dimensions: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(records, columns=[*dimensions, VALUE, FLAG])
    return frame.astype(dict.fromkeys([*dimensions, FLAG], "str") | {VALUE: float})


def _damaged(name: str, line: int, fault: str) -> str:
    return f"{name}, line {line}: {fault}. Download the file again, and do not re-save it."
