"""Recognise which of Eurostat's tables a file holds, and take from it the cells that serve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import Enum

import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.errors import InputError
from pipeline.sources.eurostat.cube import FLAG, GEO, TIME, VALUE, Cube, is_withheld
from pipeline.sources.eurostat.grid import COLUMN, ROW
from pipeline.sources.importing.groups import ALL
from pipeline.sources.wording import amount

UNIT, GROUP, FILE = "unit", "group", "file"
EURO, NATIONAL_CURRENCY = "EUR million", "million units of national currency"


class Table(Enum):
    """The tables that an import can use: Eurostat's code, a title, and any regional variable."""

    SUPPLY = "naio_10_cp15", "supply table"
    USE = "naio_10_cp16", "use table at purchasers' prices"
    BASIC_USE = "naio_10_cp1610", "use table at basic prices"
    DOMESTIC_USE = "naio_10_cp1610", "use table of domestic output"
    IMPORT_USE = "naio_10_cp1610", "use table of imports"
    MARGINS = "naio_10_cp1620", "table of margins"
    TAXES = "naio_10_cp1630", "table of taxes less subsidies"
    VALUE_ADDED = "nama_10r_3gva", "regional value added", codes.VALUE_ADDED
    GDP = "nama_10r_3gdp", "regional GDP", codes.GDP
    EMPLOYMENT = "nama_10r_3empers", "regional employment", codes.EMPLOYMENT
    POPULATION = "nama_10r_3popgdp", "regional population", codes.POPULATION
    COMPENSATION = "nama_10r_2coe", "regional compensation of employees", codes.COMPENSATION
    INVESTMENT = "nama_10r_2gfcf", "regional investment", codes.INVESTMENT
    INCOME = "nama_10r_2hhinc", "regional household income", codes.DISPOSABLE_INCOME
    CONSUMPTION = "nama_10r_2hhinc", "regional household consumption", codes.HOUSEHOLDS
    BUSINESS = "sbs_r_nuts06_r2", "regional business statistics", codes.KEY
    AREA = "reg_area3", "regional area"

    def __init__(self, code: str, title: str, variable: str = "") -> None:
        self.code, self.title, self.variable = code, title, variable


BY_INDUSTRY = (Table.VALUE_ADDED, Table.COMPENSATION, Table.INVESTMENT)
_LOCAL_UNITS = "persons in local units"

# Eurostat's units, as a unit of ours and a factor.
_UNITS = {
    "MIO_EUR": (EURO, 1), "CP_MEUR": (EURO, 1), "Million euro": (EURO, 1),
    "MIO_NAC": (NATIONAL_CURRENCY, 1), "CP_MNAC": (NATIONAL_CURRENCY, 1),
    "THS": ("persons", 1), "THS_PER": ("persons", 1), "NR": ("persons", 1e-3), "KM2": ("km2", 1),
    _LOCAL_UNITS: (_LOCAL_UNITS, 1),
}  # fmt: skip
_RENAMED = {
    "ADJ_P7": "P7_ADJ", "ADJ_P6": "P6_ADJ", "P52_P53": "P5M", "P51": "P51G", "K1": "P51C",
    "D29_M_D39": "D29X39", "D21_M_D31": "D21X31", "B2G_B3G": "B2A3G", "B2N_B3N": "B2A3N",
}  # fmt: skip
_MEMO_ROWS = ("LE", "P51G", "D11", "B3G", "EMP", "P11", "P12", "P13")
_MEMO_COLUMNS = ("P6_U2", "P6_U3", "P7_U2", "P7_U3")
_WHOLE = {"freq": "A", "sector": "S1", "wstatus": "EMP", "age": ALL, "sex": "T"}
_FLOWS = {ALL: Table.BASIC_USE, "DOM": Table.DOMESTIC_USE, "IMP": Table.IMPORT_USE}
_HOUSEHOLD_ITEMS = {Table.INCOME: ("B6N", "BAL"), Table.CONSUMPTION: ("P3", "PAID")}
# The other datasets that hold a table.
OTHER_CODES = {
    Table.GDP: ("nama_10r_2gdp",),
    Table.POPULATION: ("demo_r_pjangrp3", "demo_r_pjanaggr3", "demo_r_d2jan", "demo_r_pjangroup"),
    Table.BUSINESS: ("sbs_r_nuts2021",),
    Table.AREA: ("demo_r_d3area",),
}
PERSONS_EMPLOYED = {"indic_sb": "V16110", "indic_sbs": "EMP_LOC_NR"}  # in business statistics
_AREAS = (ALL, "L0008")  # with inland waters, or else without

Part = tuple[Table | None, pd.DataFrame]


def recognise(cube: Cube) -> list[Part]:
    """The tables in a file, by the code that it carries or else by its dimensions and codes.

    The table is None for money by region and industry, where three tables look alike.
    """
    if indicator := cube.dimension(*PERSONS_EMPLOYED):  # business statistics have no unit
        cells = cube.cells[cube.cells[indicator].isin(PERSONS_EMPLOYED.values())]
        cube = replace(cube, cells=cells.drop(columns=indicator).assign(unit=_LOCAL_UNITS))
    unit = cube.dimension(UNIT, "currency")
    if not unit:
        return []
    cells = cube.cells[cube.cells[unit].isin(_UNITS) & cube.cells[TIME].str.fullmatch(r"\d{4}")]
    cells = cells.drop(columns=unit).assign(
        unit=cells[unit].map(lambda code: _UNITS[code][0]),
        value=cells[VALUE] * cells[unit].map(lambda code: _UNITS[code][1]).astype(float),
        time=cells[TIME].astype(int),
        file=cube.name,
    )
    cells = _both_sexes(cells)
    for dimension, code in _WHOLE.items():
        cells = cells[cells[dimension] == code] if dimension in cells else cells
    if "landuse" in cells:
        given = set(cells.dropna(subset=VALUE)["landuse"])
        cells = cells[cells.pop("landuse") == next((a for a in _AREAS if a in given), ALL)]
    column = cube.dimension("ind_impv", "ind_use", "induse")
    row = cube.dimension("prd_amo", "prd_ava", "cpa2_1", "prod_na")
    found = _national(cube, cells, row, column) if row and column else _regional(cube, cells)
    return [
        (table, part.assign(dataset=_source(cube, table)) if table in OTHER_CODES else part)
        for table, part in found
        if part[VALUE].notna().any() and _agrees(cube.dataset, table)
    ]


def _source(cube: Cube, table: Table) -> str:
    """Which of a table's datasets a file is of. TSV carries no code, but the file's name may."""
    named = (code for code in OTHER_CODES[table] if code in cube.name.lower())
    return cube.dataset or next(named, table.code)


def _agrees(dataset: str, table: Table | None) -> bool:
    if table is not None and dataset in OTHER_CODES.get(table, ()):
        return True
    return not dataset or (table is not None and dataset == table.code)


def _both_sexes(cells: pd.DataFrame) -> pd.DataFrame:
    if "sex" not in cells or cells["sex"].eq("T").any():
        return cells
    keys = [column for column in cells if column not in ("sex", VALUE, FLAG)]
    sums = cells[cells["sex"].isin(["F", "M"])].groupby(keys)[VALUE].sum(min_count=2)
    return sums.reset_index().assign(flag="")


def _national(cube: Cube, cells: pd.DataFrame, row: str, column: str) -> Iterator[Part]:
    cells = cells.assign(
        row=cells[row].replace(_RENAMED | {ALL: "CPA_TOTAL"}),
        column=cells[column].replace(_RENAMED),
    )
    is_memo = cells[ROW].isin(_MEMO_ROWS) | cells[COLUMN].isin(_MEMO_COLUMNS)
    cells = cells[cells[GEO].str.len().eq(2) & ~is_memo]
    flows = cells.get("stk_flow", pd.Series(ALL, cells.index))
    table = next((t for t in Table if t.code == cube.dataset), None)
    table = table or _national_table(cells[cells[VALUE].notna()], set(flows), row)
    if table is not None:
        for flow, part in _FLOWS.items() if table is Table.BASIC_USE else [(ALL, table)]:
            yield part, cells.loc[flows == flow, [UNIT, TIME, ROW, COLUMN, VALUE, FLAG, FILE]]


def _national_table(cells: pd.DataFrame, flows: set[str], row: str) -> Table | None:
    rows, columns = set(cells[ROW].unique()), set(cells[COLUMN].unique())
    if not any(map(nace.span, columns)) or any(code.startswith("CPA_") for code in columns):
        return None  # a product-by-product table
    if not any(code.startswith("CPA_") and nace.span(code) for code in rows):
        return None  # an industry-by-industry table
    if columns & {"P7", "OTTM", "TS_BP", "TS_PP"} or row == "prd_amo":
        return Table.SUPPLY
    if flows & {"DOM", "IMP"} or codes.NET_TAXES in rows:
        return Table.BASIC_USE
    if rows & {codes.VALUE_ADDED, codes.COMPENSATION, codes.OUTPUT} or row == "prd_ava":
        return Table.USE
    trade = cells.loc[cells[ROW].str.startswith("CPA_G"), VALUE].sum()
    return Table.MARGINS if trade < -0.1 * cells[VALUE].abs().sum() else Table.TAXES


def _regional(cube: Cube, cells: pd.DataFrame) -> Iterator[Part]:
    others = set(cells) - {UNIT, GEO, TIME, VALUE, FLAG, FILE, "nace_r2", *_WHOLE}
    cells = cells.assign(group=cells.get("nace_r2", ALL))
    wanted = [UNIT, TIME, GEO, GROUP, VALUE, FLAG, FILE]
    money = cells[cells[UNIT].isin([EURO, NATIONAL_CURRENCY])]
    persons = cells.loc[cells[UNIT] == "persons", wanted]
    if "na_item" in others and others <= {"na_item", "direct"} and "nace_r2" not in cells:
        for table, (item, direction) in _HOUSEHOLD_ITEMS.items():
            chosen = (money["na_item"] == item) & (money.get("direct", direction) == direction)
            if (money[GEO].str.len() > 2).any():
                yield table, money.loc[chosen, wanted]
    elif others:
        return
    elif cells[UNIT].eq(_LOCAL_UNITS).any():
        divisions = [code for code in cells[GROUP].unique() if nace.span(code)]
        yield Table.BUSINESS, cells.loc[cells[GROUP].isin(divisions), wanted]
    elif "wstatus" in cells:
        yield Table.EMPLOYMENT, persons
    elif "nace_r2" in cells:
        named = next((t for t in BY_INDUSTRY if t.code == cube.dataset), None)
        if "sector" in cells:
            named = Table.INVESTMENT
        elif UNIT in cube.cells and cube.cells[UNIT].str.startswith("CP_").any():
            named = named or Table.VALUE_ADDED
        groups = [code for code in money[GROUP].unique() if code == ALL or nace.span(code)]
        yield named, money.loc[money[GROUP].isin(groups), wanted]
    else:
        yield Table.GDP, money[wanted]
        yield Table.POPULATION, persons
        yield Table.AREA, cells.loc[cells[UNIT] == "km2", wanted]


def resembled(figures: pd.Series, national: Mapping[Table, pd.Series]) -> Table | None:
    """The table whose national figures, by ISIC divisions, are close to a file's own, by group."""
    distances = {}
    for table, by_industry in national.items():
        expected = pd.Series(
            {
                group: by_industry[[nace.lies_in(i, group) for i in by_industry.index]].sum()
                for group in figures.index
            }
            | {ALL: by_industry.sum()}
        )[figures.index]
        if (known := expected != 0).any():
            gaps = (figures - expected)[known].abs()
            distances[table] = (gaps.sum() / expected.abs().sum(), known.sum())
    # Investment is often known in total only, so a match group by group says more.
    detailed = {t: gap for t, (gap, count) in distances.items() if gap < 0.12 and count > 1}
    close = detailed or {t: gap for t, (gap, _) in distances.items() if gap < 0.3}
    return min(close, key=close.__getitem__, default=None)


def merged(table: Table, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One row for each cell, which several files may give as long as they agree."""
    cells = pd.concat(parts, ignore_index=True)
    keys = [column for column in cells if column not in (VALUE, FLAG, FILE)]
    given = cells.dropna(subset=VALUE).drop_duplicates([*keys, VALUE])
    if len(clashes := given[given.duplicated(keys, keep=False)]):
        first, second = (row for _, row in clashes.sort_values(keys)[:2].iterrows())
        raise InputError(
            f"{first[FILE]} and {second[FILE]} both hold the {table.title}, and differ: "
            f"{', '.join(map(str, first[keys]))} is {amount(first[VALUE])} and "
            f"{amount(second[VALUE])}. Give one edition of it."
        )
    withheld = cells[cells[FLAG].map(is_withheld).astype(bool)]
    return pd.concat([given, withheld, cells]).drop_duplicates(keys)
