"""The stage of phase 4, which reads and writes the table a block of origins at a time."""

from pipeline.accounts import codes
from pipeline.accounts.tables import RegionalTables
from pipeline.allocation.interregional import origin_blocks
from pipeline.stages.blocks import COLUMNS, domestic_labels
from pipeline.stages.stage import Work
from pipeline.store import parquet
from pipeline.symmetric.iot import industry_rows


def iot(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    output = staged.load("eqfiches", RegionalTables).output
    count, blocks = len(space.industries), origin_blocks(space)
    sales, costs = space.zeros("region", "industry"), space.zeros("region", "account").data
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
        others = use.read_row_group(len(blocks))
        file.write(others)
    costs += space.pivot(others.to_pandas(), region="to_region", account="to_code").data
    made = output.sum("product")
    work.verify(
        [("rows sum to output", made - sales), ("columns sum to output", made - costs[:, :count])]
    )
