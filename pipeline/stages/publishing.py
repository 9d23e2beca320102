"""The stages after phase 4: the working-level tables, and the release."""

import json
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.labelled import Array, at, axis_of, full, inflows, outflows, put
from pipeline.accounts.tables import Flows, RegionalTables
from pipeline.firms.contributions import load_contributions
from pipeline.publish.disclosure import control
from pipeline.publish.merges import Merges
from pipeline.publish.release import Provenance, write_release
from pipeline.publish.schemas import INTERVAL_TABLES, RELEASE_TABLES
from pipeline.stages.inputs import CONTRIBUTIONS
from pipeline.stages.stage import Work
from pipeline.store import parquet
from pipeline.store.atomic import write_text
from pipeline.store.runs import link

_MERGES = "merges.json"
_LINKED = {
    "iot": ("iot", "iot"),
    "interregional_use": ("interregional", "interregional_use"),
    "own_imports_use": ("interregional", "own_imports_use"),
    "trade": ("interregional", "flows"),
    "employment": ("production", "employment"),
    **{name: ("draws", name) for name in INTERVAL_TABLES},
    **{name: ("read", name) for name in ("regions", "industries", "products", "places")},
}


def tables(work: Work) -> None:
    """Gather the tables of a release at working level, and point LATEST at them."""
    staged, run = work.staged, work.staged.run
    run.tables.mkdir()
    for name, source in _LINKED.items():
        if (path := staged.path(*source)) is not None:
            link(path, run.tables / f"{name}.parquet")
    _regional_tables(work)
    accounts = staged.dataset.tables["regional_accounts"]
    frames = {
        "balancing": pd.concat(staged.frame(step, "imbalances") for step in codes.BALANCING_STEPS),
        "region_totals": accounts[accounts["by"] == "total"],
    }
    for name, frame in frames.items():
        if len(frame) or name == "balancing":
            parquet.write_frame(run.tables / f"{name}.parquet", frame, RELEASE_TABLES[name].doc)
    run.mark_latest()


def _regional_tables(work: Work) -> None:
    """The regional supply and use tables in the layout of a release, with the final flows."""
    staged = work.staged
    tables, flows = (
        staged.load("eqfiches", RegionalTables),
        staged.load("interregional", Flows).flows,
    )
    columns = {
        codes.GOODS_IMPORTS: tables.goods_imports,
        codes.SERVICE_IMPORTS: tables.service_imports.sum("account"),
        codes.INFLOWS: inflows(flows),
        codes.NET_TAXES: tables.taxes.sum("account"),
    }
    output, margins = (
        tables.output.rename("industry", "account"),
        tables.margins.rename("margin", "account"),
    )
    paid = staged.array("interregional", "margins").rename("margin", "layer")
    contents = {
        "regional_supply": _side_by_side("account", output, columns, margins),
        "regional_use": _side_by_side("account", tables.use, {codes.OUTFLOWS: outflows(flows)}),
        "regional_valuation": _side_by_side("layer", {codes.NET_TAXES: tables.taxes}, paid),
    }
    for name, array in contents.items():
        parquet.write_array(staged.run.tables / f"{name}.parquet", array, RELEASE_TABLES[name].doc)


def _side_by_side(axis: str, *parts: Array | dict[str, Array]) -> Array:
    """Join arrays that have the axis, and single columns by their codes, in this order."""
    columns: dict[str, Array] = {}
    for part in parts:
        if not isinstance(part, dict):
            part = {code: at(part, **{axis: code}) for code in part.axes[axis].labels.tolist()}
        columns |= part
    result = full([*next(iter(columns.values())).axes, axis_of(axis, columns)], 0.0)
    for code, column in columns.items():
        put(result, column, **{axis: code})
    return result


def disclosure(work: Work) -> None:
    """Stage the merges that make the release safe, with their reasons, or refuse the release."""
    staged = work.staged
    contributions = load_contributions(staged.run.stage("firms") / CONTRIBUTIONS)
    has_extracts = staged.path("firms", "faults") is not None
    verdict = control(staged.dataset, staged.run.tables, contributions, has_extracts)
    if len(verdict.reasons):
        work.write("reasons", verdict.reasons, "Confidential: the figures that break a rule")
    if len(verdict.proposal):
        work.write("proposal", verdict.proposal, "The merges that would make the release safe")
        verdict.proposal.to_csv(work.folder / "merges.csv", index=False)
    for warning in verdict.warnings:
        work.journal.warn(warning)
    if verdict.refusal:
        raise InputError(*verdict.refusal, f"The reasons and the proposal are in {work.folder}.")
    write_text(work.folder / _MERGES, json.dumps(asdict(verdict.merges)))


def release(work: Work) -> None:
    run = work.staged.run
    merges = Merges(**json.loads((run.stage("disclosure") / _MERGES).read_text("utf-8")))
    about = run.manifest
    described = ("dataset", "title", "year", "unit", "source", "synthetic", "settings", "inputs")
    provenance = Provenance(**{key: about[key] for key in described}, run_id=run.id)
    run.update(release=str(write_release(run.tables, Path(about["outputs"]), provenance, merges)))
