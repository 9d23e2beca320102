"""The last stage of phase 3, which assembles the interregional use table by origin."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.accounts.labelled import (
    Array,
    add_to,
    as_region,
    at,
    between_regions,
    full,
    put,
    rows_where,
    summed,
)
from pipeline.accounts.tables import CELL, FLOW, PAIR, Flows, RegionalTables, Sourcing
from pipeline.method.allocation.interregional import control_accounts, origin_blocks
from pipeline.method.resources import IMPORTS, margins_in
from pipeline.stages.allocation import balance_identities, origin_axes, purchases_of
from pipeline.stages.blocks import as_frame, domestic_cells, other_blocks, table_writer
from pipeline.stages.stage import Work
from pipeline.store import parquet
from pipeline.store.cells import VALUE, dense
from pipeline.store.threads import in_order

NEGATIVE = ".negative"
"""The table's negative cells, which spare the checks of plausibility a pass over all of it."""


@dataclass(frozen=True)
class _Block:
    """The rows of a few regions of origin, and what the checks need of them."""

    cells: pa.Table
    sold: Array
    deliveries: Array
    control: dict[str, Array]


def interregional(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    tables, purchases = staged.load("eqfiches", RegionalTables), purchases_of(staged)
    sourcing, blocks = staged.load("flows", Sourcing), origin_blocks(space)
    files = list(map(parquet.RowGroups, parquet.parts(staged.run.stage("allocation") / "origins")))

    def of_block(index: int) -> _Block:
        axes = origin_axes(space, sourcing, blocks[index], space.axes["product"])
        origins = dense(pa.concat_tables(file.read(index) for file in files), axes)
        rows, regions = purchases.domestic_use(origins), blocks[index].labels.tolist()
        return _Block(
            domestic_cells(rows, "product"),
            sold=as_region(summed(rows, "to_region", "account")),
            deliveries=summed(origins, "resource", "buyer"),
            control={region: purchases.own_goods_imports(origins, region) for region in regions},
        )

    deliveries, sold = space.zeros(*FLOW), space.zeros("region", "product")
    control, negative = full([*sold.axes, control_accounts(space)], 0.0), []
    doc = "The interregional use table at basic prices"
    with table_writer(work.folder / "interregional_use.parquet", doc) as file:
        for block in in_order(of_block, range(len(blocks))):
            file.write(block.cells)
            negative.append(_negative(block.cells))
            put(sold, block.sold, region=block.sold.axes["region"])
            put(deliveries, block.deliveries, from_region=block.deliveries.axes["from_region"])
            for region, own in block.control.items():
                put(control, own, region=region)
        imports = at(purchases.total, resource=IMPORTS) + tables.service_imports
        file.write(others := other_blocks(tables, imports))
    cells = as_frame(pa.concat_tables([*negative, _negative(others)]))
    work.write(NEGATIVE, cells, "The negative cells of the interregional use table")

    flows = between_regions(deliveries)
    work.save(Flows(flows))
    add_to(control, tables.service_imports, account=space.accounts)
    doc = "Each region's use of its own imports; P6R is what it sends on to other regions"
    work.write("own_imports_use", control, doc)
    paid = margins_in(space, purchases.total).transpose("region", *CELL, "margin")
    work.write("margins", paid, "Margins paid on each regional use")
    _compare_flows(work, flows)
    own_imports = tables.goods_imports + tables.service_imports.sum("account")
    work.verify(
        [
            *balance_identities(staged, flows),
            ("rows sum to output by product", sold - tables.output.sum("industry")),
            (
                "the control table sums to each region's imports",
                own_imports - control.sum("account"),
            ),
        ]
    )


def _negative(cells: pa.Table) -> pa.Table:
    return cells.filter(pc.less(cells[VALUE], 0))


def _compare_flows(work: Work, final: Array) -> None:
    balanced, direct = (work.staged.load(name, Flows).flows for name in ("sdpmin", "triangular"))
    table = rows_where(
        full([final.axes["product"]], True),
        balanced=balanced.sum(*PAIR),
        without_triangular=direct.sum(*PAIR),
        final=final.sum(*PAIR),
        moved=abs(final - direct).sum(*PAIR),
    )
    doc = "Each product's trade between regions at each step of phase 3"
    work.journal.exhibit("flow_totals", table, doc)
    if table["moved"].sum() > 0.01 * table["final"].sum() > 0:
        work.journal.warn(
            f"Phase 3 moved {table['moved'].sum() / table['final'].sum():.1%} of the balanced "
            "flows to other routes, to agree with the national matrices of imports and margins.",
            "note",
        )
