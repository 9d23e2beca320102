"""The stages of phase 3. Step 2 works by product, and the table is then written by origin."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack

import pandas as pd
import pyarrow as pa

from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.identities import Identity, balance_without_flows, flow_identities, imbalance
from pipeline.accounts.journal import LOGS
from pipeline.accounts.labelled import (
    Array,
    Axis,
    add_to,
    as_region,
    at,
    axis_of,
    between_regions,
    full,
    outflows,
    positive_part,
    put,
    rows_where,
    summed,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CELL, FLOW, PAIR, CrossTables, Flows, RegionalTables, Sourcing
from pipeline.method.allocation.interregional import (
    Purchases,
    allocation_identities,
    control_accounts,
    origin_blocks,
)
from pipeline.method.allocation.step_1b import AfterStep1, step_1b
from pipeline.method.allocation.step_2 import allocate_product, buyers, with_sales_within_regions
from pipeline.method.allocation.suppliers import Suppliers, trace_suppliers
from pipeline.method.allocation.triangular import own_outflows, remove_triangular_trade
from pipeline.method.resources import IMPORTS, margins_in
from pipeline.stages.blocks import COLUMNS, domestic_cells, other_blocks
from pipeline.stages.stage import Work, part_name
from pipeline.store import parquet
from pipeline.store.staged import Staged

_PART_CELLS = 2_000_000
_PART_PRODUCTS = 24


def direct(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    tables = staged.load("eqfiches", RegionalTables)
    cross = staged.load("regional", CrossTables, prefix="cross_")
    left = step_1b(space, work.national, tables, cross, work.journal)
    work.save(left)
    balance = left.resources.sum("resource") - left.uses.sum("account")
    gap = balance - balance_without_flows(space, tables)
    work.verify([("step 1 keeps each region's net balance", gap)])


def triangular(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    left = staged.load("direct", AfterStep1)
    firms, deliveries = staged.load("firms", FirmEvidence), staged.array("flows", "deliveries")
    suppliers = trace_suppliers(space, work.national, firms, deliveries, left.uses)
    work.save(suppliers)
    balanced, resources = staged.load("sdpmin", Flows).flows, left.resources.sum("resource")
    own = own_outflows(balanced, resources, suppliers.passing_through(left.resources))
    flows = remove_triangular_trade(balanced, own)
    work.save(Flows(flows))
    excess = positive_part(outflows(flows) - resources)
    work.verify([*_balance_identities(staged, flows), ("no triangular trade", excess)])


def product_batches(staged: Staged) -> list[Axis]:
    space, classes = staged.space, buyers(staged.space, staged.load("flows", Sourcing))
    cells = len(space.axes["resource"]) * len(space.regions) ** 2 * len(classes.axis)
    size, products = min(max(_PART_CELLS // cells, 1), _PART_PRODUCTS), space.products
    return [axis_of("product", products[n : n + size]) for n in range(0, len(products), size)]


def allocation_parts(work: Work) -> int:
    return len(product_batches(work.staged))


def _fitted_from(staged: Staged) -> tuple[AfterStep1, Flows, Suppliers]:
    """All that step 2 reads and a fiche can change. A product's fit takes only its own cells."""
    return (
        staged.load("direct", AfterStep1),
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
                found.update(at(array, product=batch).data.tobytes())
    return found.hexdigest()


def allocation_part(work: Work, index: int) -> None:
    """Fit one batch of products, and write its part of each table, a row group to a block."""
    staged, space, axes = work.staged, work.staged.space, work.staged.space.axes
    left, flows, suppliers = _fitted_from(staged)
    sourcing, batch = staged.load("flows", Sourcing), product_batches(staged)[index]
    purchases = full([axes["resource"], axes["region"], batch, axes["account"]], 0.0)
    origins = full(_origin_axes(space, sourcing, axes["from_region"], batch), 0.0)
    wanted = with_sales_within_regions(
        at(flows.flows, product=batch), at(left.resources, product=batch)
    )
    for product in batch.labels.tolist():
        found = allocate_product(space, product, left, wanted, sourcing, suppliers, work.journal)
        if found is not None:
            own = {"product": product, "resource": found.origins.axes["resource"]}
            put(purchases, as_region(found.purchases), **own)
            put(origins, found.origins, **own)

    name, doc = part_name(index), "What each user buys of each resource in step 2, at basic prices"
    parquet.write_array(work.folder / "purchases" / name, purchases, doc)
    doc = "Where each class of buyers gets each resource from in step 2"
    with parquet.writer(work.folder / "origins" / name, origins.axes.names, doc) as file:
        for block in origin_blocks(space):
            file.write(parquet.cells(at(origins, from_region=block)))
    if fits := work.journal.logs["fits"]:
        parquet.write_frame(work.folder / ".fits" / name, pd.DataFrame(fits), LOGS["fits"])


def allocation(work: Work) -> None:
    staged = work.staged
    if (fits := staged.frame(work.name, ".fits")) is not None:
        work.journal.logs["fits"] += fits.to_dict("records")
    tables, bought = staged.load("eqfiches", RegionalTables), purchases_of(staged).total
    work.verify(allocation_identities(staged.space, work.national, tables, bought))


def interregional(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    tables, purchases = staged.load("eqfiches", RegionalTables), purchases_of(staged)
    deliveries, sold = space.zeros(*FLOW), space.zeros("region", "product")
    control = full([*sold.axes, control_accounts(space)], 0.0)

    doc = "The interregional use table at basic prices"
    with parquet.writer(work.folder / "interregional_use.parquet", COLUMNS, doc) as file:
        for origins in _origins(staged):
            block, rows = origins.axes["from_region"], purchases.domestic_use(origins)
            file.write(domestic_cells(rows, "product"))
            put(sold, as_region(summed(rows, "to_region", "account")), region=block)
            put(deliveries, summed(origins, "resource", "buyer"), from_region=block)
            for region in block.labels.tolist():
                put(control, purchases.own_goods_imports(origins, region), region=region)
        imports = at(purchases.total, resource=IMPORTS) + tables.service_imports
        file.write(other_blocks(tables, imports))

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
            *_balance_identities(staged, flows),
            ("rows sum to output by product", sold - tables.output.sum("industry")),
            (
                "the control table sums to each region's imports",
                own_imports - control.sum("account"),
            ),
        ]
    )


def purchases_of(staged: Staged) -> Purchases:
    classes = buyers(staged.space, staged.load("flows", Sourcing))
    placed, pooled = staged.array("direct", "placed"), staged.array("allocation", "purchases")
    return Purchases(staged.space, classes, placed, pooled)


def _balance_identities(staged: Staged, flows: Array) -> list[Identity]:
    gaps = imbalance(staged.space, staged.load("eqfiches", RegionalTables), flows)
    return [*flow_identities(gaps, flows), ("regional supply = regional use", gaps)]


def _origin_axes(space: Space, sourcing: Sourcing, origins: Axis, products: Axis) -> list[Axis]:
    buyer = buyers(space, sourcing).axis
    return [origins, space.axes["resource"], products, space.axes["to_region"], buyer]


def _origins(staged: Staged) -> Iterator[Array]:
    """Step 2's origins for all products, a block of regions at a time."""
    space, sourcing = staged.space, staged.load("flows", Sourcing)
    with ExitStack() as stack:
        paths = parquet.parts(staged.run.stage("allocation") / "origins")
        files = [stack.enter_context(parquet.open_cells(path)) for path in paths]
        for index, block in enumerate(origin_blocks(space)):
            rows = pa.concat_tables(file.read_row_group(index) for file in files)
            yield parquet.dense(rows, _origin_axes(space, sourcing, block, space.axes["product"]))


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
