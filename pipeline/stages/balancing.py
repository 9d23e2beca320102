"""The stages of phase 2: one for the extra-regio, and one for each of the four steps."""

from pipeline.accounts.identities import flow_identities, imbalance, regional_identities, tolerance
from pipeline.accounts.labelled import Array, inflows, outflows, rows_where
from pipeline.accounts.tables import Flows, RegionalTables
from pipeline.method.balancing.csdp import c_sdp
from pipeline.method.balancing.eqfiches import apply_fiches
from pipeline.method.balancing.extra_regio import balance_extra_regio
from pipeline.method.balancing.indifference import indifference as supply_indifferently
from pipeline.method.balancing.sdpmin import sdp_min
from pipeline.method.balancing.supply_and_use import SupplyAndUse
from pipeline.stages.stage import Work


def initial(work: Work) -> None:
    staged = work.staged
    tables = staged.load("regional", RegionalTables)
    balances = SupplyAndUse.of(staged.dataset, work.national, tables)
    flows = balance_extra_regio(balances, _flows(work, "flows"), staged.space.in_extra_regio)
    _finish(work, tables, flows)


def eqfiches(work: Work) -> None:
    staged, space = work.staged, work.staged.space
    tables, flows = apply_fiches(
        space,
        work.national,
        staged.load("regional", RegionalTables),
        _flows(work, "initial"),
        staged.dataset.fiches,
        work.journal,
        must_fit=not staged.run.is_within,  # they were written for the working level
    )
    work.save(tables)
    work.save(SupplyAndUse.of(staged.dataset, work.national, tables))
    work.verify(regional_identities(space, work.national, tables))
    _finish(work, tables, flows)


def indifference(work: Work) -> None:
    _finish(work, _tables(work), supply_indifferently(_balances(work), _flows(work, "eqfiches")))


def csdp(work: Work) -> None:
    attraction = work.staged.array("flows", "attraction")
    _finish(work, _tables(work), c_sdp(_balances(work), _flows(work, "indifference"), attraction))


def sdpmin(work: Work) -> None:
    tables = _tables(work)
    flows = sdp_min(_balances(work), _flows(work, "csdp"), tolerance(work.national))
    work.verify([("regional supply = regional use", _finish(work, tables, flows))])


def _tables(work: Work) -> RegionalTables:
    return work.staged.load("eqfiches", RegionalTables)


def _balances(work: Work) -> SupplyAndUse:
    return work.staged.load("eqfiches", SupplyAndUse)


def _flows(work: Work, stage: str) -> Array:
    return work.staged.load(stage, Flows).flows


def _finish(work: Work, tables: RegionalTables, flows: Array) -> Array:
    """Stage a step's flows, and its column of the paper's table 3. Returns the imbalances."""
    space = work.staged.space
    work.save(Flows(flows))
    gaps, sent, received = imbalance(space, tables, flows), outflows(flows), inflows(flows)
    shown = gaps * (abs(gaps) > 1e-3 * tolerance(work.national))
    any_amount = (shown != 0) | (sent != 0) | (received != 0)
    rows = rows_where(any_amount, imbalance=shown, outflow=sent, inflow=received)
    rows.insert(0, "step", work.name)
    work.write("imbalances", rows, "Supply less use, P6R and P7R after this step")
    work.verify(flow_identities(gaps, flows))
    return gaps
