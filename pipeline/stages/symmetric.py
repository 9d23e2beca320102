"""The stage of phase 4, which reads and writes the table a block of origins at a time."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import RegionalTables
from pipeline.method.allocation.interregional import origin_blocks
from pipeline.method.symmetric.aggregate import INDUSTRY, SECTORS, SERVICES, USERS, broad_users
from pipeline.method.symmetric.iot import industry_rows
from pipeline.stages.blocks import COLUMNS, domestic_labels
from pipeline.stages.stage import Work
from pipeline.store import parquet


def iot(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    output = staged.load("eqfiches", RegionalTables).output
    regions, count, blocks = len(space.regions), len(space.industries), origin_blocks(space)
    sales, costs = space.zeros("region", "industry"), space.zeros("region", "account").data
    users = np.eye(len(USERS))[broad_users(space, work.national)]
    broad = np.zeros((regions, len(SECTORS), regions, len(USERS)))

    source = staged.run.stage("interregional") / "interregional_use.parquet"
    doc = "The interregional input-output table, industry by industry, at basic prices"
    with (
        parquet.open_cells(source) as use,
        parquet.writer(work.folder / "iot.parquet", COLUMNS, doc) as file,
    ):
        for index, block in enumerate(blocks):
            labels = domestic_labels(space, block, space.products)
            cells = use.read_row_group(index, columns=[*labels, parquet.VALUE])
            rows = industry_rows(output.data[block], parquet.dense(cells, labels))
            labels = domestic_labels(space, block, space.industries)
            file.write(parquet.cells(rows, labels, block=codes.DOMESTIC_BLOCK))
            sales.data[block] = rows.sum((2, 3))
            costs += rows.sum((0, 1))
            broad[block] = np.einsum("ik,oisu->oksu", users[:count, : len(SECTORS)], rows @ users)
        others = use.read_row_group(len(blocks))
        file.write(others)

    lower = others.to_pandas()
    costs += space.pivot(lower, region="to_region", account="to_code").data
    doc = "The table with industries, products and final uses summed as in the paper's table 1"
    work.write("aggregated", _aggregated(space, broad, lower, users), doc)
    made = output.sum("product")
    work.verify(
        [("rows sum to output", made - sales), ("columns sum to output", made - costs[:, :count])]
    )


def _aggregated(space: Space, broad: Floats, lower: pd.DataFrame, users: Floats) -> pd.DataFrame:
    labels = {**domestic_labels(space, slice(None), SECTORS), "to_code": USERS}
    domestic = parquet.cells(broad, labels, block=codes.DOMESTIC_BLOCK).to_pandas()
    is_good = space.is_kind(codes.GOOD)[space.positions("product", lower["from_code"])]
    imported = lower["block"] == codes.IMPORTS_BLOCK
    lower = lower.assign(
        from_code=np.where(imported, np.where(is_good, INDUSTRY, SERVICES), ""),
        to_code=np.array(USERS)[users.argmax(1)][space.positions("account", lower["to_code"])],
    )
    both = pd.concat([domestic, lower]).astype(dict.fromkeys(COLUMNS, "str"))
    return both.groupby(list(COLUMNS), dropna=False, sort=False, as_index=False)["value"].sum()
