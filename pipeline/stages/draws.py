"""The stage of the Monte Carlo. Its parts are batches of draws, which it reduces to intervals."""

import shutil
import uuid
from pathlib import Path

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import NationalTables
from pipeline.method.ledger import FIRST_MARGIN, OUTPUT
from pipeline.method.trade.geography import Geography
from pipeline.method.trade.known import KnownFlows
from pipeline.method.uncertainty.draw import Estimate, draw
from pipeline.method.uncertainty.intervals import interval_rows, quantiles
from pipeline.method.uncertainty.reliability import Errors
from pipeline.publish.schemas import INTERVAL_TABLES, RELEASE_TABLES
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
    resources = staged.array("direct", "resources").data.swapaxes(1, 2)
    deliveries = staged.array("interregional", "flows").data.copy()
    home = np.arange(len(space.regions))
    deliveries[:, home, home] = (resources.sum(0) - deliveries.sum(2)).clip(min=0)
    bought = staged.array("direct", "placed").data + staged.array("allocation", "purchases").data
    use = bought[OUTPUT].copy()
    use[:, space.is_kind(codes.MARGIN)] = bought[FIRST_MARGIN:].sum(2).swapaxes(0, 1)
    seen = staged.array("flows", "deliveries")
    from_vat = np.zeros(len(deliveries), bool) if seen is None else seen.data.any((1, 2, 3))
    national, size = staged.load("national", NationalTables), shares(resources.sum((0, 1)))
    return Estimate(
        space,
        deliveries,
        made_share=ratio(resources[OUTPUT], resources.sum(0)),
        output=staged.array("eqfiches", "output").data,
        use=use,
        nearness=Geography.of(dataset, size).nearness(1, size),
        errors=Errors.of(dataset, national, staged.log("evidence"), from_vat),
        known=KnownFlows.of(dataset),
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
    batch = _batches(work)[index]
    flows = np.empty((len(estimate.deliveries), len(batch), *estimate.nearness.shape), np.float32)
    multipliers = []
    for position, number in enumerate(batch):
        drawn = draw(estimate, seed, number)
        flows[:, position] = drawn.deliveries
        multipliers.append(drawn.multipliers)
    _save(_file(work, "flows", index), flows)
    _save(_file(work, "multipliers", index), np.array(multipliers))


def intervals(work: Work) -> None:
    """Stage an interval for each published flow, each pair's total, and each multiplier."""
    if not (batches := _batches(work)):
        return
    staged, space, indexes = work.staged, work.staged.space, range(len(batches))
    published = staged.array("interregional", "flows").data > 0
    ends, totals = [], np.zeros((batches[-1].stop, *published.shape[1:]))
    for p, shown in enumerate(published):
        flows = np.concatenate([_product(_file(work, "flows", index), p) for index in indexes])
        ends.append(quantiles(flows))
        totals += flows * shown
    trade = interval_rows(
        np.stack([*ends, quantiles(totals)], axis=1),
        np.vstack([published, published.any(0)[None]]),
        {
            "product": [*space.products, None],
            "from_region": space.regions,
            "to_region": space.regions,
        },
    )
    drawn = np.concatenate([np.load(_file(work, "multipliers", index)) for index in indexes])
    active = staged.array("eqfiches", "output").data.sum(1) != 0
    labels = {"region": space.regions, "industry": space.industries}
    tables = (trade, interval_rows(quantiles(drawn), active, labels))
    for name, table in zip(INTERVAL_TABLES, tables, strict=True):
        work.write(name, table, RELEASE_TABLES[name].doc)
    shutil.rmtree(work.folder / _SCRATCH)
    if len(drawn) < _ENOUGH:
        work.journal.warn(
            f"Intervals from {len(drawn)} draws are rough, and too narrow. Take {_ENOUGH} or more."
        )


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


def _product(path: Path, p: int) -> Floats:
    return np.array(np.load(path, mmap_mode="r")[p])
