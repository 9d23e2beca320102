"""Turn columns of cells into codes, text, numbers and flags."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pipeline.accounts.errors import listed
from pipeline.accounts.schema import Column, Schema
from pipeline.sources.reading import numbers
from pipeline.sources.reading.matching import (
    BLANKS,
    FALSE,
    NOTHING,
    TRUE,
    Cell,
    CodeList,
    as_text,
    date_parts,
)
from pipeline.sources.reading.rows import Cells
from pipeline.sources.wording import Findings, at, capped, quoted, suggestion

IS_A_DATE = "is a date: a spreadsheet changed the code. Format the column as text, and retype it"


def read_codes(
    cells: Sequence[Cell], codes: CodeList | None, column: Column, name: str, found: Findings
) -> list[str]:
    """Each cell as its code. One that matches none, or several, stays as it was written."""
    read: dict[Cell, str] = {}
    restored = []
    for cell in dict.fromkeys(cells):
        text = read[cell] = as_text(cell)
        matches = codes.matches(cell) if codes and text else []
        if len(matches) == 1:
            read[cell] = matches[0]
            if matches[0] != text:
                restored.append(f"{quoted(text)} as {quoted(matches[0])}")
        elif codes and text in matches:  # the number 1, where 1 and 01 are both codes
            found.faults.append(f"{name}: {column.name} {unknown(cell, codes)}")
        elif codes and (column.optional or column.blank) and text.casefold() in NOTHING:
            read[cell] = ""
    if restored:
        found.notes.append(f"{name}: read {column.name} {listed(restored, most=3)}.")
    return [read[cell] for cell in cells]


def unknown(cell: Cell, codes: CodeList, home: str = "") -> str:
    """Why a cell is not one of `codes`, which the file `home` lists, and what to do."""
    text = as_text(cell)
    if len(matches := codes.matches(cell)) > 1:
        return (
            f"{quoted(text)} may be {' or '.join(map(quoted, matches))}: a spreadsheet seems to "
            "have changed it. Format the column as text, and type the code in full."
        )
    if shorter := [code for code in codes.numbered(text) if len(code) < len(text)]:
        return (
            f"{quoted(text)} is not known, but {quoted(shorter[0])} is. If a spreadsheet dropped "
            f"the zeros in {home or 'the list of codes'}, format its codes as text and restore "
            "them."
        )
    if date_parts(text):
        return f"{quoted(text)} {IS_A_DATE}."
    if len(parts := [code for code in codes.codes if code.startswith(text)]) > 1:
        return (
            f"{quoted(text)} is not known. If it is the sum of {listed(parts)}, give only those, "
            f"or it would count twice. Otherwise correct it{home and f', or add it to {home}'}."
        )
    if home:
        advice = suggestion(text, codes.codes)
        return f"{quoted(text)} is not known.{advice} Correct it, or add it to {home}."
    options = listed(codes.codes, most=24)
    return f"{quoted(text)} is not known.{suggestion(text, codes.codes)} Use one of {options}."


def read_flags(cells: Cells, name: str, found: Findings) -> np.ndarray:
    words = [as_text(cell).casefold() for cell in cells.column(name)]
    odd = {line: w for line, w in zip(cells.lines, words, strict=True) if w not in (*TRUE, *FALSE)}
    if odd:
        found.faults.append(
            f"{at(cells.name, odd)}: {name} is "
            f"{listed(map(quoted, dict.fromkeys(odd.values())), 3)}. Write true or false."
        )
    return np.array([word in TRUE for word in words], dtype=bool)


def _figure_text(cells: Sequence[Cell]) -> tuple[pa.Array, np.ndarray]:
    """The cells that are text, and those that are stored as numbers; "" and NaN for the others."""
    text = pa.array(
        [cell.strip(BLANKS) if type(cell) is str else "" for cell in cells], pa.string()
    )
    return text, np.array([np.nan if type(cell) is str else cell for cell in cells], dtype=float)


def read_figures(
    cells: Cells, schema: Schema, labels: Mapping[str, Sequence[str]], found: Findings
) -> dict[str, np.ndarray]:
    """All columns of figures, read with one decimal mark. `labels` name a cell in a fault."""
    columns = [c for c in schema.columns if c.kind == "number"]
    texts, stored, seen = {}, {}, frozenset[str]()
    for column in columns:
        text, stored[column.name] = _figure_text(cells.column(column.name))
        texts[column.name], flags = numbers.tidy(text)
        seen = numbers.survey(texts[column.name], seen)
        if flags:
            found.notes.append(
                f"{cells.name}: figures flagged {listed(sorted(flags))} were taken as they are."
            )
    thousands, unclear = numbers.decide(seen, cells.plain)
    if thousands:
        found.notes.append(
            f"{cells.name}: 1{thousands}234 is read as 1234, since other figures in the file show "
            "that this mark separates thousands."
        )
    figures = {}
    for column in columns:
        text, typed = texts[column.name], stored[column.name]
        if unclear and (doubtful := np.flatnonzero(numbers.is_ambiguous(text, unclear))).size:
            where = at(cells.name, (cells.lines[row] for row in doubtful.tolist()))
            found.faults.append(
                f"{where}: in {quoted(text[doubtful[0]])} {numbers.ambiguity(unclear)}"
            )
        values = np.where(np.isnan(typed), numbers.to_floats(text, thousands), typed)
        figures[column.name] = _checked(values, text, column, cells, labels, found)
    return figures


def _checked(
    values: np.ndarray,
    text: pa.Array,
    column: Column,
    cells: Cells,
    labels: Mapping[str, Sequence[str]],
    found: Findings,
) -> np.ndarray:
    """Settle what each cell that is not a finite number means, or refuse it."""

    def fault(row: int, problem: str) -> str:
        label = ", ".join(
            f"{name} {quoted(codes[row])}" for name, codes in labels.items() if codes[row]
        )
        where = at(cells.name, [cells.lines[row]])
        return f"{where}: the {column.name} of {label or 'the row'} {problem}"

    faults, given = [], cells.column(column.name)
    marked: dict[str, list[int]] = defaultdict(list)
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        cell = text[row].as_py() or as_text(given[row])
        if cell and re.fullmatch(numbers.NIL, cell):
            values[row] = np.nan if column.optional else 0.0
            mark = quoted(cell) if len(cell) > 2 else "a dash"
            marked[f"{mark} was read as {'empty' if column.optional else 'zero'}"].append(row)
        elif cell and not re.fullmatch(numbers.MISSING, cell):
            faults.append((row, f"is {quoted(cell)}, which is not a number. Write a plain figure."))
        elif not (column.blank or column.optional):
            what = f"missing ({quoted(cell)})" if cell else "empty"
            faults.append((row, f"is {what}, and missing is not zero. Give a figure, or write 0."))
        elif cell:
            marked[f"{quoted(cell)} was read as a missing {column.name}"].append(row)
    if not column.signed:
        faults += [
            (row, "is negative. Correct its sign.") for row in np.flatnonzero(values < 0).tolist()
        ]
    huge = np.flatnonzero(np.isfinite(values) & (np.abs(values) > numbers.LARGEST))
    faults += [(row, "is too large to be true. Correct it.") for row in huge.tolist()]
    found.faults.extend(capped(faults, cells.name, lambda entry: fault(*entry)))
    for meaning, rows in marked.items():
        found.notes.append(f"{at(cells.name, (cells.lines[row] for row in rows))}: {meaning}.")
    return values


def without_rows(cells: Cells, dropped: Sequence[int]) -> Cells:
    if not len(dropped):
        return cells
    kept = np.delete(np.arange(len(cells.lines)), list(dropped)).tolist()
    columns: Mapping[str, Sequence[Cell]] = {
        name: [column[row] for row in kept] for name, column in cells.columns.items()
    }
    return replace(cells, columns=columns, lines=[cells.lines[row] for row in kept])
