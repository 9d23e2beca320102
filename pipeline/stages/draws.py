"""The stage of the Monte Carlo. Its parts are batches of draws, which it reduces to intervals."""

import shutil
import uuid
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.accounts.labelled import (
    Array,
    Axis,
    at,
    axis_of,
    full,
    put,
    ratio,
    rows_where,
    shares,
)
from pipeline.accounts.tables import FLOW, PAIR, NationalTables
from pipeline.method.allocation.step_2 import with_sales_within_regions
from pipeline.method.resources import OUTPUT, as_made
from pipeline.method.trade.attraction import DECAY, SHIFT
from pipeline.method.trade.errors import OTHER_SHIFT, TradeErrors
from pipeline.method.trade.geography import Geography
from pipeline.method.trade.known import KnownFlows
from pipeline.method.trade.products import Products
from pipeline.method.uncertainty.draw import draw
from pipeline.method.uncertainty.estimate import Estimate, Learnt
from pipeline.method.uncertainty.intervals import QUANTILES, quantiles
from pipeline.method.uncertainty.reliability import Errors
from pipeline.publish.schemas import INTERVAL_TABLES, RELEASE_TABLES
from pipeline.stages.allocation import purchases_of
from pipeline.stages.stage import Work
from pipeline.store.atomic import move
from pipeline.store.staged import Staged

COUNT = "@draws"
"""Among what a stage reads: the number of draws that the run was asked for."""

_SCRATCH = ".draws"
_PARTS = 16
_HELD_CELLS = 30_000_000  # of single precision, in memory at one time
_ENOUGH = 100


def estimate_of(staged: Staged) -> Estimate:
    """What the draws start from, in a run that is past phase 3."""
    space, dataset = staged.space, staged.dataset
    resources, flows = staged.array("direct", "resources"), staged.array("interregional", "flows")
    supply, recorded = resources.sum("resource"), staged.array("flows", "deliveries")
    from_vat = space.among("product") if recorded is None else recorded.any(*PAIR, "industry")
    national, size = (
        staged.load("national", NationalTables),
        shares(supply.sum("product"), over="region"),
    )
    return Estimate(
        space,
        Errors.of(dataset, national, staged.log("evidence"), from_vat),
        TradeErrors.of(dataset),
        _learnt(staged, national),
        KnownFlows.of(dataset),
        deliveries=with_sales_within_regions(flows, resources),
        made_share=ratio(at(resources, resource=OUTPUT), supply),
        output=staged.array("eqfiches", "output"),
        use=as_made(space, purchases_of(staged).total),
        nearness=Geography.of(dataset, size).nearness(1, size),
    )


def _learnt(staged: Staged, national: NationalTables) -> Learnt | None:
    rows, learnt = (staged.frame("flows", name) for name in ("learnt_covariance", "learnt"))
    if rows is None or learnt is None:
        return None
    covariance = rows.pivot(index=SHIFT.name, columns=OTHER_SHIFT.name, values="value")
    factors = learnt.set_index(SHIFT.name)["factor"]
    return Learnt(
        Array(covariance.loc[SHIFT.labels, SHIFT.labels].to_numpy(), [SHIFT, OTHER_SHIFT]),
        Products.of(staged.dataset, national).reach,
        staged.dataset.settings.trade.distance_decay * factors[DECAY],
    )


def parts(work: Work) -> int:
    """The number of batches. Draws that the disk cannot hold are refused before any is made."""
    batches = _batches(work)
    needed = 4 * _cells(work) * sum(map(len, batches))
    if needed and needed > shutil.disk_usage(work.folder).free:
        raise InputError(
            f"The draws need {needed / 1e9:,.1f} GB in {work.folder} while they run, and less is "
            "free. Give --draws a smaller number, or --staging another disk."
        )
    return len(batches)


def part(work: Work, index: int) -> None:
    estimate, seed = estimate_of(work.staged), work.staged.dataset.settings.trade.seed
    batch, axes = _batches(work)[index], work.staged.space.axes
    numbers = axis_of("draw", map(str, batch))
    flows = full([axes["product"], numbers, *(axes[name] for name in PAIR)], np.float32(0))
    multipliers = full([numbers, axes["region"], axes["industry"]], 0.0)
    for number in batch:
        drawn = draw(estimate, seed, number)
        put(flows, drawn.deliveries, draw=str(number))
        put(multipliers, drawn.multipliers, draw=str(number))
    _save(_file(work, "flows", index), flows.data)
    _save(_file(work, "multipliers", index), multipliers.data)


def intervals(work: Work) -> None:
    """Stage an interval for each published flow, each pair's total, and each multiplier."""
    if not (batches := _batches(work)):
        return
    staged, axes, indexes = work.staged, work.staged.space.axes, range(len(batches))
    numbers = axis_of("draw", map(str, range(batches[-1].stop)))
    drawn = np.concatenate([np.load(_file(work, "multipliers", index)) for index in indexes])
    ends = quantiles(Array(drawn, [numbers, axes["region"], axes["industry"]]))
    active = staged.array("eqfiches", "output").sum("product") != 0
    tables = (_trade_intervals(work, numbers, indexes), rows_where(active, **ends))
    for name, table in zip(INTERVAL_TABLES, tables, strict=True):
        work.write(name, table, RELEASE_TABLES[name].doc)
    shutil.rmtree(work.folder / _SCRATCH)
    if len(drawn) < _ENOUGH:
        work.journal.warn(
            f"Intervals from {len(drawn)} draws are rough, and too narrow. Take {_ENOUGH} or more."
        )


def _trade_intervals(work: Work, numbers: Axis, indexes: range) -> pd.DataFrame:
    """A product at a time, since all draws of all flows may not fit in memory."""
    space, published = work.staged.space, work.staged.array("interregional", "flows") > 0
    totals = full([numbers, *(space.axes[name] for name in PAIR)], 0.0)
    ends = {name: space.zeros(*FLOW) for name in QUANTILES}
    for position, product in enumerate(space.products):
        parts = [np.load(_file(work, "flows", index), mmap_mode="r")[position] for index in indexes]
        flows = Array(np.concatenate(parts), totals.axes)
        for name, end in quantiles(flows).items():
            put(ends[name], end, product=product)
        totals += flows * at(published, product=product)
    of_pairs = rows_where(published.any("product"), **quantiles(totals))
    rows = pd.concat([rows_where(published, **ends), of_pairs], ignore_index=True)
    return rows.astype(dict.fromkeys(FLOW, "str"))


def _cells(work: Work) -> int:
    space = work.staged.space
    return len(space.products) * len(space.regions) ** 2


def _batches(work: Work) -> list[range]:
    count = work.staged.run.manifest["draws"]
    size = max(1, min(-(-count // _PARTS), _HELD_CELLS // _cells(work)))
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def _file(work: Work, name: str, index: int) -> Path:
    return work.folder / _SCRATCH / f"{name}-{index}.npy"


def _save(path: Path, values: np.ndarray) -> None:
    """The file appears whole, even if two workers make the same part."""
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f"{uuid.uuid4().hex}.npy")
    np.save(partial, values)
    move(partial, path)
