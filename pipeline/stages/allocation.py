"""The stages of phase 3 that allocate resources to uses. Step 2 works by product."""

import hashlib
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.identities import Identity, balance_without_flows, flow_identities, imbalance
from pipeline.accounts.journal import LOGS
from pipeline.accounts.labelled import (
    Array,
    Axis,
    as_region,
    at,
    axis_of,
    full,
    outflows,
    plain,
    positive_part,
    put,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CrossTables, Flows, RegionalTables, Sourcing
from pipeline.method.allocation.interregional import (
    Purchases,
    allocation_identities,
    origin_blocks,
)
from pipeline.method.allocation.step_1b import AfterStep1, step_1b
from pipeline.method.allocation.step_2 import allocate_product, buyers, with_sales_within_regions
from pipeline.method.allocation.suppliers import Suppliers, trace_suppliers
from pipeline.method.allocation.triangular import own_outflows, remove_triangular_trade
from pipeline.stages.fingerprints import digest
from pipeline.stages.reuse import with_intact_part
from pipeline.stages.stage import Work, part_name
from pipeline.store import parquet
from pipeline.store.cells import cells, dense
from pipeline.store.staged import Staged

_PART_CELLS = 2_000_000
_PART_PRODUCTS = 24
_FITS, _KEYS = ".fits", ".keys"
_PartAxes = tuple[list[Axis], list[Axis]]  # of its purchases, and of its origins


class _Fitted(NamedTuple):
    """A part's tables and log, and the products for which they still hold."""

    purchases: Array
    origins: Array
    log: list[dict[str, Any]]
    unchanged: set[str]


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
    work.verify([*balance_identities(staged, flows), ("no triangular trade", excess)])


def product_batches(staged: Staged) -> list[Axis]:
    space, classes = staged.space, buyers(staged.space, staged.load("flows", Sourcing))
    each = len(space.axes["resource"]) * len(space.regions) ** 2 * len(classes.axis)
    size, products = min(max(_PART_CELLS // each, 1), _PART_PRODUCTS), space.products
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


def _product_keys(staged: Staged, batch: Axis) -> dict[str, str]:
    """A checksum of phase 1, and of each product's own cells since. A fiche changes few of them."""
    start = hashlib.sha256(staged.run.manifest["stages"]["flows"]["key"].encode())
    found = [start.copy() for _ in batch.labels]
    for tables in _fitted_from(staged):
        for array in filter(lambda array: array is not None, vars(tables).values()):
            others = [name for name in array.axes.names if name != "product"]
            values = plain(at(array, product=batch), "product", *others)
            for key, own in zip(found, values, strict=True):
                key.update(own.tobytes())
    return {code: key.hexdigest() for code, key in zip(batch.labels.tolist(), found, strict=True)}


def allocation_part_key(work: Work, index: int) -> str:
    return digest(_product_keys(work.staged, product_batches(work.staged)[index]))


def _earlier_fits(work: Work, index: int, keys: dict[str, str], axes: _PartAxes) -> _Fitted:
    """The part as the newest run has it that shares a product's key; else an empty one."""
    for folder in with_intact_part(work.staged.run, work.name, index):
        with suppress(OSError):  # it may be pruned meanwhile
            rows = parquet.read_frame(folder / _KEYS / part_name(index))
            same = {code for code, key in rows.itertuples(index=False) if keys.get(code) == key}
            if same:
                purchases, origins = (
                    dense(parquet.read_table(folder / name / part_name(index)), own)
                    for name, own in zip(("purchases", "origins"), axes, strict=True)
                )
                fits = folder / _FITS / part_name(index)
                log = parquet.read_frame(fits).to_dict("records") if fits.exists() else []
                return _Fitted(purchases, origins, log, same)
    return _Fitted(full(axes[0], 0.0), full(axes[1], 0.0), [], set())


def allocation_part(work: Work, index: int) -> None:
    """Fit one batch of products, and write its part of each table, a row group to a block."""
    staged, space, axes = work.staged, work.staged.space, work.staged.space.axes
    left, flows, suppliers = _fitted_from(staged)
    sourcing, batch = staged.load("flows", Sourcing), product_batches(staged)[index]
    keys = _product_keys(staged, batch)
    shapes = (
        [axes["resource"], axes["region"], batch, axes["account"]],
        origin_axes(space, sourcing, axes["from_region"], batch),
    )
    purchases, origins, log, unchanged = _earlier_fits(work, index, keys, shapes)
    wanted = with_sales_within_regions(
        at(flows.flows, product=batch), at(left.resources, product=batch)
    )
    for product in batch.labels.tolist():
        if product in unchanged:
            work.journal.logs["fits"] += [row for row in log if row["product"] == product]
            continue
        put(purchases, 0.0, product=product)
        put(origins, 0.0, product=product)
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
            file.write(cells(at(origins, from_region=block)))
    if fits := work.journal.logs["fits"]:
        parquet.write_frame(work.folder / _FITS / name, pd.DataFrame(fits), LOGS["fits"])
    rows = pd.DataFrame(keys.items(), columns=["product", "key"])
    parquet.write_frame(work.folder / _KEYS / name, rows, "A checksum of each product's inputs")


def allocation(work: Work) -> None:
    staged = work.staged
    if (fits := staged.frame(work.name, _FITS)) is not None:
        work.journal.logs["fits"] += fits.to_dict("records")
    tables, bought = staged.load("eqfiches", RegionalTables), purchases_of(staged).total
    work.verify(allocation_identities(staged.space, work.national, tables, bought))


def purchases_of(staged: Staged) -> Purchases:
    classes = buyers(staged.space, staged.load("flows", Sourcing))
    placed, pooled = staged.array("direct", "placed"), staged.array("allocation", "purchases")
    return Purchases(staged.space, classes, placed, pooled)


def balance_identities(staged: Staged, flows: Array) -> list[Identity]:
    gaps = imbalance(staged.space, staged.load("eqfiches", RegionalTables), flows)
    return [*flow_identities(gaps, flows), ("regional supply = regional use", gaps)]


def origin_axes(space: Space, sourcing: Sourcing, origins: Axis, products: Axis) -> list[Axis]:
    buyer = buyers(space, sourcing).axis
    return [origins, space.axes["resource"], products, space.axes["to_region"], buyer]
