"""Read the Excel download of Eurostat's data browser, with codes, labels or both."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.sources.eurostat.cube import FLAG, GEO, TIME, VALUE, Cube, may_be_in
from pipeline.sources.eurostat.delimited import parse_cell
from pipeline.sources.reading.matching import Cell, as_text
from pipeline.sources.wording import quoted

Sheet = Sequence[Sequence[Cell]]

_HEADING = re.compile(r"([A-Z][A-Z0-9_]*)(?: \((Codes|Labels)\))?")
_CODED = re.compile(r"(.*?)\s*\[([\w$-]+)\]", re.DOTALL)
# The dimension that a line above the table fixes, by how its label starts.
_DIMENSIONS = {
    "time frequency": "freq", "time": TIME, "geopolitical entity (reporting)": GEO, "unit": "unit",
    "currency": "currency", "stock or flow": "stk_flow", "sector": "sector", "sex": "sex",
    "statistical classification of economic": "nace_r2", "classification of economic": "nace_r2",
    "activity and employment": "wstatus", "working status": "wstatus", "age": "age",
    "national accounts indicator": "na_item", "direction of flow": "direct", "land use": "landuse",
    "economical indicator": "indic_sb", "economic indicator": "indic_sb",
}  # fmt: skip


def read_browser(sheets: Mapping[str, Sheet], name: str, country: str) -> Cube | None:
    """The cells of every sheet of figures, or None if the workbook is no such download."""
    frames, dataset = [], ""
    labels: dict[str, dict[str, str]] = {}
    for title, rows in sheets.items():
        width = max(map(len, rows))
        text = [[*map(as_text, row), *[""] * (width + 1 - len(row))] for row in rows]
        top = next((k for k, row in enumerate(text) if _HEADING.fullmatch(row[0])), None)
        named = [row[1] for row in text[:top] if row[0].startswith("Dataset")]
        if top is None or not named:
            continue
        if found := _CODED.fullmatch(named[0]):
            dataset = re.split(r"__|\$", found[2])[0].lower()
        fixed = dict(_fixed(row, labels) for row in text[:top] if row[0] and row[2])
        frames.append(_table(text, top, labels, f"{name}, sheet {quoted(title)}").assign(**fixed))
    if not frames:
        return None
    cells = pd.concat(frames, ignore_index=True)
    if GEO not in cells or TIME not in cells:
        raise InputError(f"{name} does not say which country and year it is of. Download it again.")
    cells = cells[[may_be_in(geo, country) for geo in cells[GEO]]]
    dimensions = list(cells.columns.drop([VALUE, FLAG]))
    cells = cells[[*dimensions, VALUE, FLAG]].fillna(dict.fromkeys(dimensions, ""))
    return Cube(
        name,
        cells.astype({**dict.fromkeys([*dimensions, FLAG], "str"), VALUE: float}),
        dataset,
        labels,
    )


def _fixed(row: Sequence[str], labels: dict[str, dict[str, str]]) -> tuple[str, str]:
    """A dimension that has one value in the whole sheet, and that value."""
    if coded := _CODED.fullmatch(row[0]):
        dimension = _dimension(coded[2])
    else:
        said = row[0].lower()
        dimension = next((d for start, d in _DIMENSIONS.items() if said.startswith(start)), said)
    if coded := _CODED.fullmatch(row[2]):
        labels.setdefault(dimension, {})[coded[2]] = coded[1]
    return dimension, coded[2] if coded else row[2]


def _dimension(code: str) -> str:
    return TIME if code.lower() == "time_period" else code.lower()


def _table(
    text: list[list[str]], top: int, labels: dict[str, dict[str, str]], where: str
) -> pd.DataFrame:
    """Rows that name the dimensions along the top, one that names those down the side, figures."""
    side = top
    while side + 1 < len(text) and re.fullmatch(
        r"TIME\w*|\w+ \((Codes|Labels)\)", text[side + 1][0]
    ):
        side += 1
    stubs = next(k for k, cell in enumerate(text[side]) if not _HEADING.fullmatch(cell))
    end = next((k for k in range(side + 1, len(text)) if not any(text[k][: stubs + 1])), len(text))
    body = pd.DataFrame(text[side + 1 : end], range(side + 2, end + 1), range(len(text[0])))
    head = pd.DataFrame(text[top:side], [row[0] for row in text[top:side]]).iloc[:, stubs:].T
    head = head[head.ne("").any(axis=1)]  # a column without a heading holds flags
    down = _keys(body.iloc[:, :stubs].set_axis(text[side][:stubs], axis=1), labels)
    frames = []
    for column, key in _keys(head, labels).iterrows():
        flags = body[column + 1] if column + 1 not in head.index else [""] * len(body)
        cells = [
            _cell(c, f, where, line)
            for (line, c), f in zip(body[column].items(), flags, strict=True)
        ]
        frames.append(down.assign(**key, value=[c[0] for c in cells], flag=[c[1] for c in cells]))
    if not frames:
        raise InputError(f"{where} has no figures. Download the file again, and do not re-save it.")
    return pd.concat(frames)


def _keys(headings: pd.DataFrame, labels: dict[str, dict[str, str]]) -> pd.DataFrame:
    """A column for each dimension: its codes if they are there, and otherwise its labels."""
    filled = headings.replace("", np.nan).ffill().fillna("")
    keys: dict[str, pd.Series] = {}
    for heading in sorted(filled, key=lambda heading: "(Codes)" in heading):
        dimension = _dimension(heading.partition(" ")[0])
        if dimension in keys:
            labels.setdefault(dimension, {}).update(
                zip(filled[heading], keys[dimension], strict=True)
            )
        keys[dimension] = filled[heading]
    return pd.DataFrame(keys, headings.index)


def _cell(text: str, flag: str, where: str, line: int) -> tuple[float, str]:
    try:
        return parse_cell(f"{text or ':'} {flag.strip('()')}")
    except ValueError:
        raise InputError(
            f"{where}, row {line}: {quoted(text)} is not a number. Download the file again, and do "
            "not re-save it."
        ) from None
