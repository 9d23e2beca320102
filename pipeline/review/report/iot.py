"""The input-output table: the paper's table 1, and a heat map."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.formats import amounts, percent
from pipeline.accounts.space import Floats
from pipeline.method.symmetric.aggregate import EXPORTS, SECTORS
from pipeline.review import summary
from pipeline.review.report.content import Block, Figure, Table
from pipeline.review.report.facts import Facts
from pipeline.review.report.heatmap import heat_map
from pipeline.store.parquet import read_table

MOST_ROWS = 600
"""With more regional industries than this, the heat map shows the two broad sectors."""

_LOWER = {
    codes.IMPORTS_BLOCK: "Imports",
    codes.TAXES_BLOCK: "Taxes on products",
    codes.VALUE_ADDED_BLOCK: "Value added",
}


def iot_section(facts: Facts) -> list[Block]:
    if not facts.done("iot"):
        return []
    space = facts.staged.space
    detailed = len(space.regions) * len(space.industries) <= MOST_ROWS
    sectors = space.industries if detailed else SECTORS
    path = facts.staged.run.stage("iot") / f"{'iot' if detailed else 'aggregated'}.parquet"
    matrix = iot_matrix(read_table(path).to_pandas(), space.regions, sectors)
    return [
        _destinations(matrix, len(space.regions)),
        _table_1(facts),
        _map(facts, matrix, detailed),
    ]


def iot_matrix(cells: pd.DataFrame, regions: Sequence[str], sectors: Sequence[str]) -> Floats:
    """The table as a matrix.

    Rows are the regional sectors, then imports, taxes and value added. Columns are the regional
    sectors, then each region's final use, then exports.
    """

    def position(column: str, labels: Sequence[str]) -> np.ndarray:
        found = cells[column].astype("category").cat
        return np.append(pd.Index(labels).get_indexer(found.categories), -1)[found.codes]

    count = len(regions) * len(sectors)
    lower, buyer = position("block", list(_LOWER)), position("to_region", regions)
    seller = position("from_region", regions) * len(sectors) + position("from_code", sectors)
    user = position("to_code", sectors)
    exported = position("to_code", (EXPORTS, *codes.EXPORTS)) >= 0
    columns = np.select(
        [user >= 0, exported], [buyer * len(sectors) + user, count + len(regions)], count + buyer
    )
    matrix = np.zeros((count + len(_LOWER), count + len(regions) + 1))
    np.add.at(
        matrix, (np.where(lower < 0, seller, count + lower), columns), cells["value"].to_numpy()
    )
    return matrix


def _destinations(matrix: Floats, regions: int) -> str:
    count = len(matrix) - len(_LOWER)
    sales = matrix[:count].reshape(regions, count // regions, -1).sum(1)
    home = sales[:, :count].reshape(regions, regions, -1).sum(2) + sales[:, count:-1]
    own, output = home.trace(), sales.sum()
    return (
        f"Of all output, {percent(own, output)} is used in the region that produces it, "
        f"{percent(home.sum() - own, output)} in other regions, and "
        f"{percent(sales[:, -1].sum(), output)} abroad. A row of the table shows where an "
        "industry's output goes; its column shows what that output cost. Amounts are at basic "
        "prices: what the producer receives, without taxes on products or traders' margins."
    )


def _table_1(facts: Facts) -> Table:
    table = summary.aggregated_iot(facts.staged)
    assert table is not None
    values, head, names = table.iloc[:, 1:].to_numpy(float), list(table.columns), table.iloc[:, 0]
    show = amounts(values)
    rows = [
        [name, *("" if np.isnan(value) else show(value) for value in row)]
        for name, row in zip(names, values, strict=True)
    ]
    buyers = [name.rpartition(" ")[0] for name in head]
    return Table(
        "Table 1. Interregional input-output table, for two broad sectors",
        ["\n".join(name.rsplit(" ", 1)) for name in head],
        rows,
        f"Basic prices, {facts.unit}",
        f"{summary.IOT_LEGEND} Shaded cells stay within a region. "
        + summary.region_legend(facts.staged, summary.IOT_REGIONS),
        totals=1,
        shaded={
            (row, column)
            for row, name in enumerate(names)
            for column, buyer in enumerate(buyers)
            if buyer not in ("", summary.OTHERS) and buyer == name.rpartition(" ")[0]
        },
    )


def _map(facts: Facts, matrix: Floats, detailed: bool) -> Figure:
    regions, count = facts.staged.space.regions, len(matrix) - len(_LOWER)
    kept = np.abs(matrix[:count]).sum(1) + np.abs(matrix[:, :count]).sum(0) > 0
    sizes = kept.reshape(len(regions), -1).sum(1).tolist()
    thick = ceil(sum(sizes) / 40)  # single lines are widened, to be seen
    final = ceil(sum(sizes) / (10 * len(regions)))
    matrix = matrix.repeat([*kept, *[thick] * len(_LOWER)], axis=0)
    matrix = matrix.repeat([*kept, *[final] * len(regions), thick], axis=1)
    rows = [*zip(facts.regions, sizes, strict=True), *((name, thick) for name in _LOWER.values())]
    columns = list(zip(regions, sizes, strict=True))
    columns += [("Final use", final * len(regions)), (EXPORTS, thick)]
    detail = "its active industries, in the dataset's order" if detailed else "two broad sectors"
    return Figure(
        "Heat map of the input-output table",
        heat_map(matrix, rows, columns),
        f"Basic prices, {facts.unit}",
        f"Rows sell and columns buy. Each region holds {detail}, and final use has a column for "
        "each region. The blocks on the diagonal are deliveries within a region. "
        "Labels that would overlap are left out.",
    )
