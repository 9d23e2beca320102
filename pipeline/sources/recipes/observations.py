"""A sheet's figures as a list, each with what the recipe's places say of it.

A place is "column B", "row 4", "cell A2", "sheet", "file", "subheading", or a column's heading.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.accounts.names import plain, unaccented
from pipeline.sources import limits
from pipeline.sources.recipes.figures import (
    Area,
    area_of,
    as_numbers,
    column_number,
    figure_mask,
)
from pipeline.sources.recipes.recipe import Figures
from pipeline.sources.recipes.sheets import MisfitError, Sheet, pattern
from pipeline.sources.wording import quoted, suggestion

YEAR, SUBHEADING = "year", "subheading"
_COLUMN, _ROW = re.compile(r"column ([A-Z]{1,3})", re.I), re.compile(r"row ([1-9]\d*)", re.I)
_CELL = re.compile(r"cell ([A-Z]{1,3})([1-9]\d*)", re.I)
_WHOLE_SHEET = ("sheet", "file")
_A_YEAR = re.compile(r"(?<![\d.,])((?:19|20)\d\d)(?![\d,]|\.\d{3})")


def year_in(text: str) -> int:
    """The first year that a text names, or zero.

    >>> year_in("2017-18"), year_in("Jun-2018 [p]"), year_in("20170")
    (2017, 2018, 0)
    """
    found = _A_YEAR.search(text)
    return int(found[1]) if found else 0


def is_year(text: str) -> bool:
    """Whether a heading is a year and little else."""
    return bool(year_in(text)) and len(re.sub(r"\[.*\]|\(.*\)", "", text)) <= 10


def is_by_sheet(place: str) -> bool:
    """Whether a place says the same of a whole sheet, so that a table may take many."""
    return place in _WHOLE_SHEET or bool(_CELL.fullmatch(place))


def _is_heading(place: str) -> bool:
    fixed = is_by_sheet(place) or place == SUBHEADING
    return not (fixed or _COLUMN.fullmatch(place) or _ROW.fullmatch(place))


def header_of(sheet: Sheet, headings: list[str]) -> tuple[int, dict[str, int]]:
    """The first row that has all these headings, and the column of each."""
    rows = sheet.text[: limits.HEADER_ROWS]
    found = [{h: k for h in headings if (k := _headed(row, h)) is not None} for row in rows]
    best = int(np.argmax(list(map(len, found))))
    if missing := [heading for heading in headings if heading not in found[best]]:
        there = [cell for cell in rows.ravel() if cell][:2000]
        raise MisfitError(
            *(f"no column is headed {quoted(h)}.{suggestion(h, there)}" for h in missing)
        )
    return best, found[best]


def _headed(row: np.ndarray, heading: str) -> int | None:
    """The first column with that heading: to the letter if one has, as VALUE beside Value."""
    fits = pattern(heading).fullmatch
    tests = (heading.__eq__, lambda c: fits(unaccented(c)), lambda c: plain(c) == plain(heading))
    return next((k for test in tests for k, cell in enumerate(row) if cell and test(cell)), None)


def observations(
    sheet: Sheet, table: Figures, places: Mapping[str, str], year: int
) -> pd.DataFrame:
    """A row for each figure or mark: the `places` by name, `value`, and its `row` and `column`.

    `wrong` marks text that is neither. If the place `year` is empty, years along the top are used.
    """
    value = table.value.replace("{year}", str(year))
    named = [place for place in (*places.values(), *table.where, value) if place]
    headings = list(dict.fromkeys(filter(_is_heading, named)))
    header, columns = header_of(sheet, headings) if headings else (None, {})
    columns |= {p: column_number(found[1]) for p in named if (found := _COLUMN.fullmatch(p))}
    if outside := [p for p, column in columns.items() if column >= sheet.text.shape[1]]:
        raise MisfitError(f"it has no {outside[0]}.")
    area = _area(sheet, table, header, columns, value)
    if YEAR in places and not places[YEAR] and not value:
        places = {**places, YEAR: _row_of_years(sheet, area)}
    block = sheet.text[np.ix_(area.rows, area.columns)]
    has_figures = figure_mask(block).sum(axis=1) > 0

    def said(place: str) -> np.ndarray:
        return np.broadcast_to(_said(sheet, area, place, columns, has_figures), block.shape)

    kept = (block != "") & has_figures[:, None]
    for place, wanted in table.where.items():
        fits = [pattern(text, str(year)).fullmatch for text in wanted]
        there = dict.fromkeys(said(place)[kept])
        chosen = [text for text in there if any(fit(unaccented(text)) for fit in fits)]
        if not chosen:
            some = ", ".join(map(quoted, list(there)[:5]))
            raise MisfitError(f"{place} is nowhere {quoted(wanted[0])}. It is {some}.")
        kept &= pd.Series(said(place).ravel()).isin(chosen).to_numpy().reshape(kept.shape)
    if places.get(YEAR):
        kept &= (
            np.frompyfunc(year_in, 1, 1)(_said(sheet, area, places[YEAR], columns, has_figures))
            != 0
        )
    if not kept.any():
        raise MisfitError("it has no figures where the recipe looks for them.")
    values, wrong = as_numbers(sheet, sheet.cells[np.ix_(area.rows, area.columns)][kept], table)
    down, across = np.nonzero(kept)
    names = {name: said(place)[kept] for name, place in places.items() if place}
    where = {"at_row": down + area.rows.start, "at_column": across + area.columns.start}
    return pd.DataFrame({**names, "value": values, "wrong": wrong, **where})


def _area(
    sheet: Sheet, table: Figures, header: int | None, columns: Mapping[str, int], value: str
) -> Area:
    height, width = sheet.text.shape
    if table.range or header is None:
        area = area_of(sheet, table)
        left = (
            area.columns.start
            if table.range
            else max(area.columns.start, 1 + max(columns.values(), default=0))
        )
        area = Area(area.rows, range(left, area.columns.stop))
    else:
        area = Area(range(header + 1, height), range(1 + max(columns.values()), width))
        years = [k for k, heading in enumerate(sheet.text[header]) if is_year(heading)]
        area = Area(area.rows, range(years[0], years[-1] + 1)) if years else area
    if value:
        if value not in columns:
            raise MisfitError(f"value must be a column, not {quoted(value)}.")
        area = Area(area.rows, range(columns[value], columns[value] + 1))
    return area


def _row_of_years(sheet: Sheet, area: Area) -> str:
    """The nearest row above the figures that has years, as a place; or nothing."""
    for row in reversed(range(max(area.rows.start - 8, 0), area.rows.start)):
        filled = [text for text in sheet.text[row, area.columns] if text]
        if filled and 2 * sum(map(is_year, filled)) > len(filled):
            return f"row {row + 1}"
    return ""


def _said(
    sheet: Sheet, area: Area, place: str, columns: Mapping[str, int], has_figures: np.ndarray
) -> np.ndarray:
    """What a place says: a column of texts, a row of them, or one for the whole area."""
    text = sheet.text
    if place in _WHOLE_SHEET:
        return np.array([[(place == "sheet" and sheet.title) or sheet.path.stem]], dtype=object)
    if found := _CELL.fullmatch(place) or _ROW.fullmatch(place):
        row = int(found.groups()[-1]) - 1
        column = column_number(found[1]) if found.re is _CELL else 0
        if row >= len(text) or column >= text.shape[1]:
            raise MisfitError(f"it has no {place}.")
        if found.re is _CELL:
            return text[row : row + 1, column : column + 1]
        used = (text[np.ix_(area.rows, area.columns)] != "").any(axis=0)
        return _carried_on(text[row, area.columns], used)[None, :]
    if place == SUBHEADING:
        stubs = text[: area.rows.stop, : area.columns.start]
        alone = np.r_[np.ones(area.rows.start, bool), ~has_figures]
        first = [
            next(filter(None, row), "") if is_ else ""
            for row, is_ in zip(stubs, alone, strict=True)
        ]
        return _filled(np.array(first, dtype=object))[area.rows, None]
    return _carried_on(text[area.rows, columns[place]], has_figures)[:, None]


def _carried_on(texts: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """A heading that is written once for several lines holds until the next."""
    return _filled(texts) if 2 * (texts[counted] == "").sum() >= counted.sum() else texts


def _filled(texts: np.ndarray) -> np.ndarray:
    last = np.maximum.accumulate(np.where(texts != "", np.arange(len(texts)), 0))
    return texts[last]
