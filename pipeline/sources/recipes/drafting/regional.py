"""Guess where a sheet of regional accounts has its regions, industries and years."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.names import plain
from pipeline.sources.geography.countries import likely_country
from pipeline.sources.recipes.drafting import vocabulary
from pipeline.sources.recipes.figures import figure_mask, is_figure, letters, start_of_figures
from pipeline.sources.recipes.lines import code_and_label
from pipeline.sources.recipes.observations import is_year
from pipeline.sources.recipes.recipe import IN_TOTAL
from pipeline.sources.recipes.sheets import MisfitError, Sheet

_VALUE = re.compile(r"(obs )?value|valor|valeur|wert|amount")
_MOST_COLUMNS = 20  # that are looked at for names


def country_of(names: Iterable[str]) -> str | None:
    distinct = [
        code_and_label(name)[1] for name in dict.fromkeys(names) if re.search(r"[^\W\d]", name)
    ]
    return (
        likely_country({name: name for name in distinct}, 0.5)
        if 2 <= len(distinct) <= 5000
        else None
    )


def guess_regional(sheet: Sheet, named_by_sheet: bool) -> tuple[dict[str, str], str | None] | None:
    """The keys of a [[regional]] table, and the country; or None if there are no regions."""
    text = sheet.text
    try:
        header, left, keys = _frame(sheet)
    except MisfitError:
        return None
    body = text[header + 1 :][figure_mask(text[header + 1 :, left:]).any(axis=1)]
    stubs = [k for k in range(min(left, _MOST_COLUMNS)) if len(set(body[:, k]) - {""}) > 1]
    stubs = [k for k in stubs if f"column {letters(k)}" != keys.get("year")]
    countries = {k: country_of(body[:, k]) for k in stubs}
    regions = [k for k in stubs if countries[k]] or [
        k for k in stubs if vocabulary.REGION.search(plain(text[header, k]))
    ]
    across = None if keys else country_of(text[header, left:])

    def place(column: int) -> str:
        heading = text[header, column]
        is_single = heading and list(map(plain, text[header])).count(plain(heading)) == 1
        return heading if is_single and not is_year(heading) else f"column {letters(column)}"

    def code_and_name(side: str, columns: list[int]) -> dict[str, str]:
        """The wordiest column, and a shorter one that says the same."""
        label = max(columns, key=lambda k: sum(map(len, set(body[:, k]))))
        count = len(set(body[:, label]))
        alike = [
            k
            for k in stubs
            if k != label
            and len({*zip(body[:, k], body[:, label], strict=True)}) <= count * 1.02
            and len(set(body[:, k])) > 0.8 * count
        ]
        if not alike:
            return {side: place(label)}
        code = max(alike, key=lambda k: (not all(c.isdigit() for c in body[:, k]), -k))
        return {side: place(code), f"{side}_label": place(label)}

    if regions:
        keys |= code_and_name("region", regions)
        # A column that the region settles, such as its code, is no industry.
        label = max(regions, key=lambda k: sum(map(len, set(body[:, k]))))
        others = [
            k
            for k in stubs
            if len({*zip(body[:, k], body[:, label], strict=True)}) > 1.5 * len(set(body[:, label]))
        ]
    elif across or named_by_sheet:
        keys["region"], others = f"row {header + 1}" if across else "sheet", stubs
    else:
        return None
    others = [k for k in others if vocabulary.INDUSTRY.search(plain(text[header, k]))] or others
    if others:
        keys |= code_and_name("industry", others)
    elif (
        not across
        and "value" not in keys
        and not any(map(is_year, text[header, left:]))
        and text.shape[1] > left + 1
    ):
        keys["industry"] = f"row {header + 1}"
    said = " ".join(
        [sheet.path.stem.replace("_", " "), sheet.title, *text[: header + 2, :left].ravel()]
    )
    variable = vocabulary.account_of(said, vocabulary.VARIABLES)
    if not variable or ("industry" in keys and variable in IN_TOTAL):
        variable = codes.VALUE_ADDED
    country = across or next(filter(None, (countries[k] for k in regions)), None)
    return {"variable": variable, "range": f"{letters(left)}{header + 2}", **keys}, country


def industry_by_sheet(sheet: Sheet, others: Sequence[Sheet], first: str) -> str:
    """If several sheets have the same regions, the place that tells them apart; else nothing."""
    top = int(re.sub(r"\D", "", first)) - 1
    alike = [
        other.text
        for other in others
        if other.text.shape == sheet.text.shape
        and np.mean(other.text[top:, 0] == sheet.text[top:, 0]) > 0.6
    ]
    if len(alike) < 3:
        return ""
    for row in reversed(range(min(top + 3, len(sheet.text)))):
        for column in range(min(sheet.text.shape[1], 3)):
            texts = {text[row, column] for text in alike}
            if len(texts) == len(alike) and not any(map(is_figure, texts)):
                return f"cell {letters(column)}{row + 1}"
    return "sheet"


def _frame(sheet: Sheet) -> tuple[int, int, dict[str, str]]:
    """The row of headings, the first column of figures, and the keys for years and values."""
    text = sheet.text
    for row, cells in enumerate(text[:30]):
        years = [k for k, cell in enumerate(cells) if k and is_year(cell)]
        if (
            len(years) > 1
            and len(years) > 0.6 * np.count_nonzero(cells[years[0] :] != "")
            and len({cells[k] for k in years}) > 1
        ):
            return row, years[0], {"year": f"row {row + 1}"}
        if values := [k for k, cell in enumerate(cells) if k > 1 and _VALUE.fullmatch(plain(cell))]:
            return (
                row,
                values[0],
                {"value": cells[values[0]], **_years_down(text[row + 1 :, : values[0]])},
            )
    top, left = start_of_figures(sheet)
    header = max(row for row in range(top) if (text[row, left:] != "").any())
    return header, left, _years_down(text[top:, :left])


def _years_down(stubs: np.ndarray) -> dict[str, str]:
    dated = [k for k in range(stubs.shape[1]) if np.mean(list(map(is_year, stubs[:200, k]))) > 0.8]
    return {"year": f"column {letters(dated[0])}"} if dated else {}
