"""The stage after phase 4, which gathers the tables in the layout of a release."""

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, at, axis_of, full, inflows, outflows, put
from pipeline.accounts.tables import Flows, RegionalTables
from pipeline.publish.schemas import (
    AS_GIVEN,
    BOUNDARIES,
    INTERVAL_TABLES,
    KEYED_CELLS,
    RELEASE_TABLES,
)
from pipeline.stages.stage import Work
from pipeline.store import parquet
from pipeline.store.sharing import link

_LINKED = {
    "iot": ("iot", "iot"),
    "interregional_use": ("interregional", "interregional_use"),
    "own_imports_use": ("interregional", "own_imports_use"),
    "trade": ("interregional", "flows"),
    "employment": ("production", "employment"),
    KEYED_CELLS: ("firms", KEYED_CELLS),
    **{name: ("draws", name) for name in INTERVAL_TABLES},
    **{name: ("read", name) for name in (*AS_GIVEN, BOUNDARIES)},
}


def tables(work: Work) -> None:
    """Gather the tables of a release. At working level, point LATEST at them."""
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
    if not run.is_within:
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
