"""Where a sheet's figures start, and what they are as numbers."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pipeline.accounts.errors import InputError
from pipeline.accounts.space import Floats, Mask
from pipeline.sources.reading import numbers
from pipeline.sources.reading.workbook import column_position
from pipeline.sources.recipes.recipe import Figures
from pipeline.sources.recipes.sheets import MisfitError, Sheet
from pipeline.sources.wording import quoted

_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d*)(?::\$?([A-Z]{1,3})\$?([1-9]\d*)?)?")
_FOOTNOTE = re.compile(r"(?<=\d) ?(?:\*+|\[[a-z]{1,2}\]|\([a-z]\)|[pre])$")
_MARK = re.compile(f"{numbers.MISSING}|{numbers.NIL}")
_MOST_STUBS = 15  # columns, among which the last one of headings is looked for


@dataclass(frozen=True)
class Area:
    """Rows and columns of a sheet, counted from zero."""

    rows: range
    columns: range


def letters(column: int) -> str:
    """
    >>> letters(0), letters(26)
    ('A', 'AA')
    """
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(text: str) -> int:
    return column_position(text.strip().encode())


def area_of(sheet: Sheet, table: Figures) -> Area:
    """The recipe's range, as far as the sheet goes, or else where the figures seem to start."""
    height, width = sheet.cells.shape
    if not table.range:
        top, left = start_of_figures(sheet)
        return Area(range(top, height), range(left, width))
    if not (found := _RANGE.fullmatch(table.range.upper().replace(" ", ""))):
        raise InputError(
            f"{table.name}: {quoted(table.range)} is no range. Give the first figure's cell, as in "
            '"C6", or the first and the last, as in "C6:BZ70".'
        )
    right = min(column_number(found[3]) + 1, width) if found[3] else width
    bottom = min(int(found[4]), height) if found[4] else height
    area = Area(range(int(found[2]) - 1, bottom), range(column_number(found[1]), right))
    if not area.rows or not area.columns:
        raise MisfitError(f"the range {table.range} is empty there. Correct it.")
    return area


def is_figure(text: str) -> bool:
    return bool(text) and (
        numbers.is_number(_FOOTNOTE.sub("", text)) or bool(_MARK.fullmatch(text))
    )


def figure_mask(text: np.ndarray) -> Mask:
    known = {cell: is_figure(cell) for cell in set(text.ravel())}
    return np.frompyfunc(known.get, 1, 1)(text).astype(bool)


def start_of_figures(sheet: Sheet) -> tuple[int, int]:
    """The row and column of the first figure, past titles, headings and numbers that are codes."""
    text = sheet.text[:2000]
    figures = figure_mask(text)
    words = (text != "") & ~figures
    body = figures[:, 1:].any(axis=1)
    if body.sum() < 1:
        raise MisfitError("it has no table of figures.")
    wordy = words[body].sum(axis=0) > 0.3 * body.sum()
    left = 1 + max(np.flatnonzero(wordy[: min(_MOST_STUBS, len(wordy) - 1)]), default=0)
    while left + 1 < text.shape[1] and (_counts_up(text[body, left]) or not figures[:, left].any()):
        left += 1
    count = figures[:, left:].sum(axis=1)
    for top in np.flatnonzero((count > 0) & (words[:, left:].sum(axis=1) <= 0.1 * count)):
        is_headed = (text[:top, left:] != "").any() and (text[top, :left] != "").any()
        is_followed = top + 1 >= len(text) or words[top + 1, left:].sum() <= count[top + 1]
        if is_headed and is_followed and not _counts_up(text[top, left:]):
            return int(top), int(left)
    raise MisfitError(
        "the first figure cannot be told from the headings. Give its cell as `range`."
    )


def _counts_up(cells: np.ndarray) -> bool:
    """Whether a line's whole numbers rise, as codes and years do, and figures do not."""
    filled = [cell for cell in cells if cell]
    whole = np.array([int(cell) for cell in filled if re.fullmatch("[0-9]{1,9}", cell)])
    if len(whole) < max(2, 0.7 * len(filled)):
        return False
    steps = np.diff(whole)
    return bool((steps == 1).mean() > 0.8 or (len(whole) > 9 and (steps > 0).mean() > 0.9))


def as_numbers(sheet: Sheet, cells: np.ndarray, table: Figures) -> tuple[Floats, Mask]:
    """The cells as numbers, NaN where they are none, and a mask of those that are other text.

    A dash is zero. An empty cell is NaN, like a mark for a figure that is withheld.
    """
    flat = cells.ravel()
    written = np.array([isinstance(cell, str) for cell in flat], dtype=bool)
    distinct = list(dict.fromkeys(flat[written]))
    text, _ = numbers.tidy(pa.array([_FOOTNOTE.sub("", c.strip()) for c in distinct], pa.string()))
    if table.decimal:
        thousands = "," if table.decimal == "." else "."
    else:
        thousands, unclear = numbers.decide(numbers.survey(text), sheet.plain)
        if unclear:
            raise InputError(
                f"{sheet.name}: in a figure such as 1{unclear}234, the mark may separate decimals "
                f'or thousands. Add decimal = "." or decimal = "," to {table.name}.'
            )
    read = dict(zip(distinct, numbers.to_floats(text, thousands), strict=True))
    read |= {cell: 0.0 for cell in distinct if re.fullmatch(numbers.NIL, cell.strip())}
    odd = {
        c for c in distinct if np.isnan(read[c]) and c.strip() and not _MARK.fullmatch(c.strip())
    }
    values = np.array([read.get(cell, cell) for cell in flat], dtype=float)
    wrong = np.array([cell in odd for cell in flat], dtype=bool) | (
        np.abs(values) > numbers.LARGEST
    )
    return values.reshape(cells.shape), wrong.reshape(cells.shape)


def not_a_number(sheet: Sheet, row: int, column: int) -> InputError:
    return InputError(
        f"{sheet.name}, cell {letters(column)}{row + 1}: {quoted(sheet.text[row, column])} is not "
        "a figure. Correct the cell, or the range or the lines that the recipe names."
    )
