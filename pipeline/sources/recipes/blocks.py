"""One national table of a recipe, read from its sheet and arranged by account."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.space import Floats, Mask
from pipeline.sources import limits
from pipeline.sources.national.published import MARGINS
from pipeline.sources.recipes import figures
from pipeline.sources.recipes.figures import column_number, letters
from pipeline.sources.recipes.lines import Line, codes_and_labels, signed
from pipeline.sources.recipes.observations import observations
from pipeline.sources.recipes.recipe import (
    INDUSTRIES,
    PRODUCTS,
    SKIP,
    Names,
    National,
    is_transposed,
)
from pipeline.sources.recipes.sheets import MisfitError, Sheet
from pipeline.sources.wording import quoted

_HEADING_ROWS = 6  # above the figures


@dataclass(frozen=True)
class Matrix:
    """A sheet's figures with their headings. A withheld figure is NaN, and an empty cell zero."""

    rows: Sequence[Line]
    columns: Sequence[Line]
    values: Floats
    wrong: Mask
    cells: np.ndarray  # the row and the column in the sheet, on a last axis
    code_at: tuple[int | None, int | None] = (None, None)  # which heading, of rows and of columns
    label_at: tuple[int | None, int | None] = (None, None)
    every: tuple[Sequence[Line], Sequence[Line]] = ((), ())  # with the lines that have no figure


@dataclass(frozen=True)
class Side:
    """The rows or the columns of a block: its products or industries, then its accounts."""

    entries: pd.Series  # labels by code
    accounts: Sequence[str]
    weights: Floats  # by entry or account, and by line of the sheet
    left_out: Sequence[Line]


@dataclass(frozen=True)
class Block:
    """Products and primary rows down the side; industries and other accounts along the top."""

    table: National
    where: str
    down: Side
    across: Side
    values: Floats
    withheld: Mask


def read_block(sheet: Sheet, table: National, year: int) -> Block:
    matrix = _of_list(sheet, table, year) if table.value else matrix_of(sheet, table)
    faults: list[str] = []
    rows, columns = (
        _side(lines, matrix.every[k], named, what, matrix.code_at[k], matrix.label_at[k], faults)
        for k, (lines, named, what) in enumerate(
            [(matrix.rows, table.rows, "row"), (matrix.columns, table.columns, "column")]
        )
    )
    if faults or rows is None or columns is None:
        raise MisfitError(*faults)
    taken = np.outer(rows.weights.any(axis=0), columns.weights.any(axis=0))
    for row, column in matrix.cells[matrix.wrong & taken]:
        raise figures.not_a_number(sheet, row, column)
    values = rows.weights @ np.nan_to_num(matrix.values, posinf=0, neginf=0) @ columns.weights.T
    withheld = np.abs(rows.weights) @ np.isnan(matrix.values) @ np.abs(columns.weights.T) > 0
    if is_transposed(table):
        return Block(table, sheet.name, columns, rows, values.T, withheld.T)
    return Block(table, sheet.name, rows, columns, values, withheld)


def matrix_of(sheet: Sheet, table: National) -> Matrix:
    """The rows and columns of the range that have any figure."""
    area, text = figures.area_of(sheet, table), sheet.text
    filled = figures.figure_mask(text[np.ix_(area.rows, area.columns)])
    rows, columns = (
        np.array(area.rows)[filled.any(axis=1)],
        np.array(area.columns)[filled.any(axis=0)],
    )
    if not len(rows):
        raise MisfitError("it has no figures in that range.")
    top, left = area.rows.start, area.columns.start
    given_rows = [number - 1 if number else None for number in (table.code_row, table.label_row)]
    given_columns = [
        column_number(c) if c else None for c in (table.code_column, table.label_column)
    ]
    above = _heading_lines(
        range(top - 1, max(top - 1 - _HEADING_ROWS, -1), -1), given_rows, len(text)
    )
    beside = _heading_lines(range(left - 1, max(left - 9, -1), -1), given_columns, text.shape[1])
    cells = sheet.cells[np.ix_(rows, columns)]
    values, wrong = figures.as_numbers(sheet, cells, table)

    def at(k: int) -> tuple[int | None, int | None]:
        column, row = given_columns[k], given_rows[k]
        return None if column is None else beside.index(
            column
        ), None if row is None else above.index(row)

    down = {row: Line(tuple(text[row, beside]), f"row {row + 1}") for row in area.rows}
    across = {k: Line(tuple(text[above, k]), f"column {letters(k)}") for k in area.columns}
    return Matrix(
        [down[row] for row in rows],
        [across[column] for column in columns],
        np.where(text[np.ix_(rows, columns)] == "", 0.0, values),
        wrong,
        np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1),
        at(0),
        at(1),
        (list(down.values()), list(across.values())),
    )


def _heading_lines(near: range, given: Sequence[int | None], count: int) -> list[int]:
    stated = [line for line in given if line is not None]
    if any(not 0 <= line < count for line in stated):
        raise MisfitError("the codes or labels are said to stand outside the sheet. Correct that.")
    return list(dict.fromkeys([*stated, *near]))


def _of_list(sheet: Sheet, table: National, year: int) -> Matrix:
    found = observations(sheet, table, {"row": table.row, "column": table.column}, year)
    if (again := found[found.duplicated(["row", "column"])]).size:
        first = again.iloc[0]
        raise InputError(
            f"{sheet.name}, row {first['at_row'] + 1}: {quoted(first['row'])} and "
            f"{quoted(first['column'])} have a second figure. Add `where` to {table.name}, to pick "
            "one year, unit and valuation."
        )
    (down, rows), (across, columns) = (pd.factorize(found[side]) for side in ("row", "column"))
    shape = len(rows), len(columns)
    limits.refuse_above(shape[0] * shape[1], limits.TABLE_CELLS, sheet.name, "cells as a matrix")
    values, wrong, cells = np.zeros(shape), np.zeros(shape, bool), np.zeros((*shape, 2), int)
    values[down, across], wrong[down, across] = found["value"], found["wrong"]
    cells[down, across] = found[["at_row", "at_column"]]
    return Matrix([Line((n,)) for n in rows], [Line((n,)) for n in columns], values, wrong, cells)


def _signed(lines: Sequence[Line], every: Sequence[Line], name: str, what: str) -> dict[int, int]:
    """A name may also be that of an empty line, which then adds nothing."""
    try:
        return signed(lines, name, what)
    except MisfitError:
        if not every:
            raise
        signs = {every[k]: sign for k, sign in signed(every, name, what).items()}
        return {k: signs[line] for k, line in enumerate(lines) if line in signs}


def _side(
    lines: Sequence[Line],
    every: Sequence[Line],
    named: Mapping[str, Names],
    what: str,
    code_at: int | None,
    label_at: int | None,
    faults: list[str],
) -> Side | None:
    """A line that is an account's, or is skipped, is no product or industry."""
    picked: dict[str, dict[int, int]] = {key: {} for key in named}
    before = len(faults)
    for key, names in named.items():
        for name in names:
            try:
                picked[key] |= _signed(lines, every, name, what)
            except MisfitError as misfit:
                faults.append(f"for {key}, {misfit}")
    if len(faults) > before:
        return None
    skipped, listed_ = picked.pop(SKIP, {}), picked.pop(PRODUCTS, {}) | picked.pop(INDUSTRIES, {})
    taken = {k for found in picked.values() for k in found}
    own = sorted(k for k in listed_.keys() - taken - skipped.keys() if any(lines[k].headings))
    # Trade margins and transport margins have their own sources, so their columns stay apart.
    margins = picked.pop(MARGINS, {})
    picked |= {f"{MARGINS} ({lines[k].title})": {k: sign} for k, sign in margins.items()}
    entries = codes_and_labels([lines[k] for k in own], code_at, label_at) if own else []
    codes = pd.Index([code for code, _ in entries], dtype=object)
    if len(twice := codes[codes.duplicated() | (codes == "")]):
        places = listed(
            lines[k].address or lines[k].title for k in np.array(own)[codes == twice[0]]
        )
        faults.append(
            f"the code {quoted(twice[0])} is that of {places}. Say where the codes are, with "
            f"code_{'column' if what == 'row' else 'row'}, or name the other {what}s under skip."
        )
        return None
    weights = np.zeros((len(own) + len(picked), len(lines)))
    for position, found in enumerate([*({k: listed_[k]} for k in own), *picked.values()]):
        weights[position, list(found)] = list(found.values())
    others = [line for k, line in enumerate(lines) if not weights[:, k].any() and k not in skipped]
    return Side(
        pd.Series([label for _, label in entries], codes, dtype=object),
        list(picked),
        weights,
        others,
    )
