"""The rows of a workbook's sheets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.schema import Column
from pipeline.publish.export.view import View
from pipeline.publish.reading import Release
from pipeline.publish.schemas import CODE_LISTS, RELEASE_TABLES

# The codes that run across the top of a table's sheet. Other tables stay long.
ACROSS = {
    "interregional_use": ("to_region", "to_code"),
    "regional_supply": ("account",),
    "regional_use": ("account",),
    "regional_valuation": ("account",),
    "own_imports_use": ("account",),
    "trade": ("to_region",),
    "employment": ("region",),
}


@dataclass(frozen=True)
class Sheet:
    """`stub` names the columns of labels, which stand left of the figures."""

    name: str
    stub: Sequence[str]
    headers: Sequence[Sequence[Any]]
    rows: Iterable[Sequence[Any]]
    length: int


def iot_sheet(view: View) -> Sheet:
    """The paper's table 4: Z and F, then imports, taxes, value added and output, with totals."""
    table, labels = view.table, view.labels
    columns = [*table.Z.columns, *table.final_demand.columns]
    names = [labels["sector"][code] for _, code in table.Z.columns]
    names += [labels["account"][code] for _, code in table.final_demand.columns]
    stub = ["block", "region", "code", "label"]
    headers = [
        [None, None, None, "region", *(region for region, _ in columns), "Total"],
        [None, None, None, "code", *(code for _, code in columns), None],
        [*stub, *names, None],
    ]
    no_final_use = pd.DataFrame(0.0, table.value_added.index, table.final_demand.columns)
    blocks = [
        (codes.DOMESTIC_BLOCK, table.Z, table.final_demand, labels["sector"]),
        (codes.IMPORTS_BLOCK, table.imports, table.final_imports, labels["product"]),
        (codes.TAXES_BLOCK, table.taxes, table.final_taxes, labels["account"]),
        (codes.VALUE_ADDED_BLOCK, table.value_added, no_final_use, labels["account"]),
    ]

    def rows() -> Iterator[list[Any]]:
        totals = np.zeros(len(columns))
        for block, inputs, final, named in blocks:
            for key, values in zip(inputs.index, np.hstack([inputs, final]), strict=True):
                region, code = key if block == codes.DOMESTIC_BLOCK else (None, key)
                totals += values
                yield [block, region, code, named[code], *values.tolist(), float(values.sum())]
        yield ["total", None, None, "Output, and total final use", *totals.tolist()]

    return Sheet("iot", stub, headers, rows(), sum(len(block[1]) for block in blocks) + 1)


def table_sheet(view: View, name: str) -> Sheet:
    """One table of the release, as a matrix in the order of the code lists where it is one."""
    table = view.release.table(name)
    if name not in ACROSS or table.empty:
        cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        return Sheet(name, list(table), [list(table)], cells, len(cells))
    schema, across = RELEASE_TABLES[name], list(ACROSS[name])
    down = [key for key in schema.key if key not in across]
    keys = {c.name: _ordered(table[c.name], c, view.release) for c in schema.columns[:-1]}
    matrix = table.assign(**keys).pivot_table("value", down, across, "sum", 0.0, observed=True)
    matrix = matrix.sort_index().sort_index(axis=1)
    headers = [[None] * len(down) + matrix.columns.get_level_values(n).tolist() for n in across]
    headers[-1][: len(down)] = down
    stubs = matrix.index.to_frame().to_numpy().tolist()
    rows = ([*stub, *row.tolist()] for stub, row in zip(stubs, matrix.to_numpy(), strict=True))
    return Sheet(name, down, headers, rows, len(matrix))


def _ordered(values: pd.Series, column: Column, release: Release) -> pd.Categorical:
    values = values.astype(object).fillna("")
    known = [code for kind in column.refers for code in release.table(CODE_LISTS[kind])["code"]]
    order = dict.fromkeys([*known, *column.choices, *values.unique()])
    return pd.Categorical(values, list(order), ordered=True)
