"""The stages of phase 2: one for the extra-regio, and one for each of the four steps."""

import numpy as np
import pandas as pd

from pipeline.accounts.identities import flow_identities, imbalance, regional_identities, tolerance
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import Flows, RegionalTables
from pipeline.method.balancing.csdp import constrained_pool
from pipeline.method.balancing.eqfiches import apply_fiches
from pipeline.method.balancing.extra_regio import balance_extra_regio
from pipeline.method.balancing.indifference import indifference as supply_indifferently
from pipeline.method.balancing.position import Position
from pipeline.method.balancing.sdpmin import sdp_min
from pipeline.method.buyers import BUSINESS
from pipeline.stages.stage import Work

_POSITION = {
    "balance": "Supply less use, without any flow",
    "cap": "The most that a region can send to others",
    "demand": "The most that a region can take from others",
    "collective": "Collective consumption, less taxes and imports",
    "own": "The part of collective consumption that the region's own government provides",
}


def initial(work: Work) -> None:
    staged = work.staged
    tables = staged.load("regional", RegionalTables)
    position = Position.of(staged.dataset, work.national, tables)
    flows = balance_extra_regio(position, _flows(work, "flows"), staged.space.is_extra)
    _finish(work, tables, flows)


def eqfiches(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    tables, flows = apply_fiches(
        space,
        work.national,
        staged.load("regional", RegionalTables),
        staged.load("initial", Flows).flows,
        staged.dataset.fiches,
        work.journal,
    )
    work.save(tables)
    position = Position.of(staged.dataset, work.national, tables)
    for name, doc in _POSITION.items():
        work.write(name, space.array(getattr(position, name), "product", "region"), doc)
    work.verify(regional_identities(space, work.national, tables))
    _finish(work, tables, flows.data)


def indifference(work: Work) -> None:
    _finish(work, _tables(work), supply_indifferently(_position(work), _flows(work, "eqfiches")))


def csdp(work: Work) -> None:
    attraction = work.staged.array("flows", "attraction").data[..., BUSINESS]
    flows = constrained_pool(_position(work), _flows(work, "indifference"), attraction)
    _finish(work, _tables(work), flows)


def sdpmin(work: Work) -> None:
    space, tables = work.staged.space, _tables(work)
    flows = sdp_min(space, _position(work), _flows(work, "csdp"), tolerance(work.national))
    _finish(work, tables, flows)
    balanced = space.array(flows, "product", "from_region", "to_region")
    work.verify([("regional supply = regional use", imbalance(space, tables, balanced))])


def _tables(work: Work) -> RegionalTables:
    return work.staged.load("eqfiches", RegionalTables)


def _position(work: Work) -> Position:
    return Position(**{name: work.staged.array("eqfiches", name).data for name in _POSITION})


def _flows(work: Work, stage: str) -> Floats:
    return work.staged.load(stage, Flows).flows.data


def _finish(work: Work, tables: RegionalTables, values: Floats) -> None:
    space = work.staged.space
    flows = space.array(values, "product", "from_region", "to_region")
    work.save(Flows(flows))
    amounts = {
        "imbalance": imbalance(space, tables, flows).data,
        "outflow": values.sum(2).T,
        "inflow": values.sum(1).T,
    }
    amounts["imbalance"] *= np.abs(amounts["imbalance"]) > 1e-3 * tolerance(work.national)
    r, p = np.nonzero(np.any(list(amounts.values()), axis=0))
    keys = {"region": np.array(space.regions)[r], "product": np.array(space.products)[p]}
    rows = pd.DataFrame({"step": work.name, **keys, **{n: a[r, p] for n, a in amounts.items()}})
    work.write("imbalances", rows, "Supply less use, P6R and P7R after this step")
    work.verify(flow_identities(space, tables, flows))
