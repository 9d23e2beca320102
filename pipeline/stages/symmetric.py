"""The stage of phase 4, which reads and writes the table a block of origins at a time."""

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.accounts import codes
from pipeline.accounts.labelled import (
    Array,
    as_region,
    at,
    codes_where,
    dot,
    put,
    rows_where,
    summed,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import RegionalTables
from pipeline.method.symmetric.aggregate import INDUSTRY, SERVICES, broad_users
from pipeline.method.symmetric.iot import industry_rows
from pipeline.stages.blocks import (
    COLUMNS,
    as_frame,
    domestic_cells,
    from_domestic_use,
    other_blocks_of,
    table_writer,
)
from pipeline.stages.stage import Work


def iot(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    output = staged.load("eqfiches", RegionalTables).output
    users = broad_users(space, work.national)
    sectors = space.relabel(users, account="industry").rename("user", "sector")
    sales, costs, broad = space.zeros("region", "industry"), space.zeros("region", "account"), []

    def of_block(use: Array) -> tuple[pa.Table, Array, Array, pa.Table]:
        rows = industry_rows(at(output, region=use.axes["from_region"]), use)
        by_sector = dot(dot(rows, users, over="account"), sectors, over="industry")
        return (
            domestic_cells(rows, "industry"),
            summed(rows, "to_region", "account"),
            summed(rows, "from_region", "industry"),
            domestic_cells(by_sector, "sector", "user"),
        )

    doc = "The interregional input-output table, industry by industry, at basic prices"
    with table_writer(work.folder / "iot.parquet", doc) as file:
        for cells, sold, bought, by_sector in from_domestic_use(staged, of_block):
            file.write(cells)
            put(sales, as_region(sold), region=sold.axes["from_region"])
            costs += as_region(bought)
            broad.append(by_sector)
        file.write(others := other_blocks_of(staged))

    lower = others.to_pandas()
    costs += space.pivot(lower, region="to_region", account="to_code")
    doc = "The table with industries, products and final uses summed as in the paper's table 1"
    work.write("aggregated", _aggregated(space, broad, lower, users), doc)
    made, costs = output.sum("product"), space.relabel(costs, account="industry")
    work.verify([("rows sum to output", made - sales), ("columns sum to output", made - costs)])


def _aggregated(
    space: Space, domestic: list[pa.Table], lower: pd.DataFrame, users: Array
) -> pd.DataFrame:
    is_good = lower["from_code"].isin(codes_where(space.of_kind(codes.GOOD)))
    imported = lower["block"] == codes.IMPORTS_BLOCK
    user_of = rows_where(users > 0).set_index("account")["user"]
    lower = lower.assign(
        from_code=np.where(imported, np.where(is_good, INDUSTRY, SERVICES), ""),
        to_code=lower["to_code"].map(user_of),
    )
    lower = lower.astype(dict.fromkeys(COLUMNS, "str"))
    lower = lower.groupby(list(COLUMNS), dropna=False, sort=False, as_index=False)["value"].sum()
    return pd.concat([as_frame(pa.concat_tables(domestic)), lower], ignore_index=True)
