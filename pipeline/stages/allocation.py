"""The stages of phase 3. Step 2 works by product, and the table is then written by origin."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.accounts import codes
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.identities import flow_identities, imbalance
from pipeline.accounts.journal import LOGS
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import CELL, CrossTables, Flows, RegionalTables, Sourcing
from pipeline.method.allocation.direct import DirectAllocation, allocate_directly
from pipeline.method.allocation.interregional import Purchases, allocation_identities, origin_blocks
from pipeline.method.allocation.pooled import allocate_product, buyers
from pipeline.method.allocation.suppliers import Suppliers, trace_suppliers
from pipeline.method.allocation.triangular import remove_triangular_trade
from pipeline.method.ledger import FIRST_MARGIN, IMPORTS
from pipeline.stages.blocks import COLUMNS, domestic_labels, other_blocks
from pipeline.stages.stage import Work, part_name
from pipeline.store import parquet
from pipeline.store.staged import Staged

_PART_CELLS = 2_000_000
_PART_PRODUCTS = 24
_FLOW = ("product", "from_region", "to_region")


def direct(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    tables = staged.load("eqfiches", RegionalTables)
    cross = staged.load("regional", CrossTables, prefix="cross_")
    left = allocate_directly(space, work.national, tables, cross, work.journal)
    work.save(left)
    gap = left.resources.sum("resource") - left.uses.sum("account")
    before = imbalance(space, tables, space.zeros(*_FLOW))
    work.verify([("step 1 keeps each region's net balance", gap - before)])


def triangular(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    left = staged.load("direct", DirectAllocation)
    firms, deliveries = staged.load("firms", FirmEvidence), staged.array("flows", "deliveries")
    suppliers = trace_suppliers(space, work.national, firms, deliveries, left.uses.data)
    work.save(suppliers)
    resources = left.resources.data.sum(0).T
    balanced = staged.load("sdpmin", Flows).flows.data
    own = balanced.sum(2) * (1 - suppliers.passing_through(left.resources.data))
    flows = space.array(remove_triangular_trade(balanced, np.minimum(resources, own)), *_FLOW)
    work.save(Flows(flows))
    tables = staged.load("eqfiches", RegionalTables)
    excess = space.array((flows.data.sum(2) - resources).clip(min=0), "product", "region")
    work.verify(
        [
            *flow_identities(space, tables, flows),
            ("regional supply = regional use", imbalance(space, tables, flows)),
            ("no triangular trade", excess),
        ]
    )


def product_batches(staged: Staged) -> list[range]:
    space = staged.space
    labels, _ = buyers(space, staged.load("flows", Sourcing))
    cells = len(space.axes["resource"]) * len(space.regions) ** 2 * len(labels)
    size, count = min(max(_PART_CELLS // cells, 1), _PART_PRODUCTS), len(space.products)
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def allocation_parts(work: Work) -> int:
    return len(product_batches(work.staged))


def _fitted_from(staged: Staged) -> tuple[DirectAllocation, Flows, Suppliers]:
    """All that step 2 reads and a fiche can change. A product's fit takes only its own cells."""
    return (
        staged.load("direct", DirectAllocation),
        staged.load("triangular", Flows),
        staged.load("triangular", Suppliers),
    )


def allocation_part_key(work: Work, index: int) -> str:
    """A checksum of phase 1, and of a batch's own cells since. A fiche changes few batches."""
    staged, batch = work.staged, product_batches(work.staged)[index]
    found = hashlib.sha256(staged.run.manifest["stages"]["flows"]["key"].encode())
    for tables in _fitted_from(staged):
        for array in vars(tables).values():
            if array is not None:
                found.update(array.data.take(batch, axis=array.axes.index("product")))
    return found.hexdigest()


def allocation_part(work: Work, index: int) -> None:
    """Fit one batch of products, and write its part of each table, a row group to a block."""
    staged, space = work.staged, work.staged.space
    left, flows, suppliers = _fitted_from(staged)
    sourcing, batch = staged.load("flows", Sourcing), product_batches(staged)[index]
    fitted = [
        allocate_product(space, p, left, flows.flows.data[p], sourcing, suppliers, work.journal)
        for p in batch
    ]
    name, products = part_name(index), [space.products[p] for p in batch]

    purchases = np.stack([result.purchases for result in fitted], axis=2)
    labels = {axis: space.labels(axis) for axis in ("resource", "region", *CELL)}
    doc = "What each user buys of each resource in step 2, at basic prices"
    parquet.write_cells(
        work.folder / "purchases" / name, purchases, labels | {"product": products}, doc
    )
    origins = np.stack([result.origins for result in fitted], axis=1).transpose(2, 0, 1, 3, 4)
    doc = "Where each class of buyers gets each resource from in step 2"
    columns = list(_origin_labels(space, sourcing, slice(None)))
    with parquet.writer(work.folder / "origins" / name, columns, doc) as file:
        for block in origin_blocks(space):
            wanted = _origin_labels(space, sourcing, block) | {"product": products}
            file.write(parquet.cells(origins[block], wanted))
    if fits := work.journal.logs["fits"]:
        parquet.write_frame(work.folder / ".fits" / name, pd.DataFrame(fits), LOGS["fits"])


def allocation(work: Work) -> None:
    staged = work.staged
    if (fits := staged.frame(work.name, ".fits")) is not None:
        work.journal.logs["fits"] += fits.to_dict("records")
    tables, bought = staged.load("eqfiches", RegionalTables), _purchases(staged).total
    work.verify(allocation_identities(staged.space, work.national, tables, bought))


def interregional(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    tables, purchases = staged.load("eqfiches", RegionalTables), _purchases(staged)
    flows, delivered = space.zeros(*_FLOW), space.zeros("region", "product")
    control = np.zeros((*delivered.shape, len(space.accounts) + 1))
    imports = purchases.total[IMPORTS] + tables.service_imports.data

    doc = "The interregional use table at basic prices"
    with parquet.writer(work.folder / "interregional_use.parquet", COLUMNS, doc) as file:
        for block, origins in _origins(staged):
            rows = purchases.domestic_use(block, origins)
            labels = domestic_labels(space, block, space.products)
            file.write(parquet.cells(rows, labels, block=codes.DOMESTIC_BLOCK))
            delivered.data[block] = rows.sum((2, 3))
            flows.data[:, block] = origins.sum((1, 4)).swapaxes(0, 1)
            control[block, :, :-1], control[block, :, -1] = purchases.own_goods_imports(
                block, origins
            )
        file.write(other_blocks(space, tables, imports))

    flows.data[:] *= 1 - np.eye(len(space.regions))
    control[..., :-1] += tables.service_imports.data
    work.save(Flows(flows))
    labels = {"region": space.regions, "product": space.products}
    doc = "Each region's use of its own imports; P6R is what it sends on to other regions"
    accounts = {"account": (*space.accounts, codes.OUTFLOWS)}
    parquet.write_cells(work.folder / "own_imports_use.parquet", control, labels | accounts, doc)
    paid = space.array(np.moveaxis(purchases.total[FIRST_MARGIN:], 0, 3), "region", *CELL, "margin")
    work.write("margins", paid, "Margins paid on each regional use")
    _compare_flows(work, flows.data)
    own_imports = tables.goods_imports + tables.service_imports.sum("account")
    work.verify(
        [
            *flow_identities(space, tables, flows),
            ("regional supply = regional use", imbalance(space, tables, flows)),
            ("rows sum to output by product", delivered - tables.output.sum("industry")),
            ("the control table sums to each region's imports", own_imports - control.sum(2)),
        ]
    )


def _purchases(staged: Staged) -> Purchases:
    _, classes = buyers(staged.space, staged.load("flows", Sourcing))
    placed, pooled = staged.array("direct", "placed"), staged.array("allocation", "purchases")
    return Purchases(staged.space, placed.data, pooled.data, classes)


def _origin_labels(space: Space, sourcing: Sourcing, block: slice) -> dict[str, Sequence[str]]:
    return {
        "from_region": space.regions[block],
        "resource": space.labels("resource"),
        "product": space.products,
        "to_region": space.regions,
        "buyer": buyers(space, sourcing)[0],
    }


def _origins(staged: Staged) -> Iterator[tuple[slice, Floats]]:
    """Step 2's origins for all products, a block of regions at a time."""
    space, sourcing = staged.space, staged.load("flows", Sourcing)
    with ExitStack() as stack:
        paths = parquet.parts(staged.run.stage("allocation") / "origins")
        files = [stack.enter_context(parquet.open_cells(path)) for path in paths]
        for index, block in enumerate(origin_blocks(space)):
            rows = pa.concat_tables(file.read_row_group(index) for file in files)
            yield block, parquet.dense(rows, _origin_labels(space, sourcing, block))


def _compare_flows(work: Work, final: Floats) -> None:
    staged = work.staged
    balanced, direct = (staged.load(name, Flows).flows.data for name in ("sdpmin", "triangular"))
    table = pd.DataFrame(
        {
            "product": staged.space.products,
            "balanced": balanced.sum((1, 2)),
            "without_triangular": direct.sum((1, 2)),
            "final": final.sum((1, 2)),
            "moved": np.abs(final - direct).sum((1, 2)),
        }
    )
    doc = "All flows of a product through phase 3, and how far the hard totals moved them"
    work.journal.exhibit("flow_totals", table, doc)
    if table["moved"].sum() > 0.01 * table["final"].sum() > 0:
        share = table["moved"].sum() / table["final"].sum()
        work.journal.warn(f"Step 2 moved {share:.1%} of the flows to meet its hard totals.", "note")
