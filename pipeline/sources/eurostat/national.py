"""Eurostat's national tables, in the accounts that every importer shares."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.sources.eurostat import sut
from pipeline.sources.eurostat.catalogue import Table
from pipeline.sources.eurostat.grid import Grid
from pipeline.sources.eurostat.sut import SupplyUse
from pipeline.sources.importing.gaps import ABSENT, ABSENT_WEIGHT, KNOWN, WITHHELD
from pipeline.sources.national import published
from pipeline.sources.national.closing import closed
from pipeline.sources.national.convert import completed, converted, without_empty_lines
from pipeline.sources.national.layers import reconciled
from pipeline.sources.national.published import Published

_ACCOUNTS = {
    "P3_S13": published.GOVERNMENT, sut.HOUSEHOLDS: codes.HOUSEHOLDS, "P3_S15": codes.NON_PROFITS,
    "P51G": codes.INVESTMENT, sut.STOCKS: codes.INVENTORIES,
}  # fmt: skip
_LAYERS = {
    Table.IMPORT_USE: published.USE_IMPORTS,
    Table.TAXES: published.USE_TAXES,
    Table.MARGINS: published.USE_MARGINS,
    Table.BASIC_USE: published.BASIC_USE,
}
_REMEDY = "Download the supply and the use table whole, on the same day."


def national(
    whole: SupplyUse, grids: Mapping[Table, Grid], labels: Mapping[str, str], notes: list[str]
) -> Published:
    """The converted national tables. Each industry's output stays as it is."""

    def listing(index: pd.Index) -> pd.DataFrame:
        names, spans = [labels.get(code, "") for code in index], list(map(nace.span, index))
        return pd.DataFrame({"label": names, "span": spans}, index)

    if codes.VALUE_ADDED in whole.value_added.index:
        notes.append("The parts of value added are not published, so it stands as B1G alone.")
    rows = pd.concat([whole.value_added, _adjustments(whole, grids)]).fillna(0.0)
    tables = Published(
        industries=listing(whole.value_added.columns),
        products=listing(whole.supply.index).assign(kind=""),
        supply=whole.supply,
        use=whole.use.rename(columns=_ACCOUNTS),
        primary=rows.rename(columns=_ACCOUNTS),
    )
    tables = closed(completed(tables, notes), _REMEDY, notes)
    layers, unknown = {}, {}
    for table, grid in _matrices(whole, grids).items():
        layers[_LAYERS[table]] = grid.values.rename(columns=_ACCOUNTS)
        weights = grid.states.replace({KNOWN: 0.0, WITHHELD: 1.0, ABSENT: ABSENT_WEIGHT})
        unknown[_LAYERS[table]] = weights.astype(float).rename(columns=_ACCOUNTS)
    tables = reconciled(replace(tables, layers=layers), unknown, notes)
    return without_empty_lines(converted(tables, notes))


def _adjustments(whole: SupplyUse, grids: Mapping[Table, Grid]) -> pd.DataFrame:
    """The rows that belong to no product, by user."""
    supply, use = grids[Table.SUPPLY], grids[Table.USE]
    rows = {
        codes.RESIDENTS_ABROAD: {
            **whole.abroad.clip(lower=0),
            sut.HOUSEHOLDS: use.figure("OP_RES", sut.HOUSEHOLDS),
        },
        codes.NON_RESIDENTS_HERE: {
            column: use.figure("OP_NRES", column) for column in (sut.HOUSEHOLDS, published.EXPORTS)
        },
        published.CIF_FOB: {published.EXPORTS: supply.figure("P7_ADJ", published.IMPORTS)},
    }
    return pd.DataFrame(rows).T


def _matrices(whole: SupplyUse, grids: Mapping[Table, Grid]) -> dict[Table, Grid]:
    """The matrices beside the use table. At basic prices, any two give the third."""
    use = whole.use
    known: dict[Table, Grid] = {
        t: grid.select(list(use.index), list(use))
        for t, grid in grids.items()
        if t is not Table.SUPPLY
    }

    def combined(first: Table, second: Table, sign: int) -> Grid:
        states = pd.DataFrame(np.maximum(known[first].states, known[second].states))
        values = known[first].values + sign * known[second].values
        return Grid(values.round(6).where(states == KNOWN, 0.0), states)

    if Table.DOMESTIC_USE in known:
        if Table.BASIC_USE in known:
            known.setdefault(Table.IMPORT_USE, combined(Table.BASIC_USE, Table.DOMESTIC_USE, -1))
        elif Table.IMPORT_USE in known:
            known[Table.BASIC_USE] = combined(Table.DOMESTIC_USE, Table.IMPORT_USE, 1)
    if {Table.TAXES, Table.MARGINS} <= known.keys():
        known.pop(Table.BASIC_USE, None)
    return {table: grid for table, grid in known.items() if table in _LAYERS}
