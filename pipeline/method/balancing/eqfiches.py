"""Step 1: the statisticians' balancing sheets (§3.2.1)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.identities import TOLERANCE, imbalance, tolerance
from pipeline.accounts.journal import Journal
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Array, Floats, Space
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.fitting import Total, fit, ras
from pipeline.method.balancing.fiche_lines import Changes, read_changes
from pipeline.method.balancing.fiche_rules import below_zero, exports_beyond_output, not_neutral
from pipeline.method.bounds import service_import_limits

_STRICTNESS = 1e-2  # a fiche is neutral to this share of the run's tolerance, so many can add up


def apply_fiches(
    space: Space,
    national: NationalTables,
    tables: RegionalTables,
    flows: Array,
    fiches: Mapping[str, pd.DataFrame],
    journal: Journal,
) -> tuple[RegionalTables, Array]:
    """Apply the fiches in the order of their names. Every refused fiche is reported at once."""
    faults: list[str] = []
    effects, departures = [], []
    for name, lines in sorted(fiches.items()):
        try:
            changes = read_changes(space, name, lines)
            after = _applied(space, national, tables, flows, changes, name)
        except InputError as refusal:
            faults += refusal.faults
            continue
        effects += _effects(space, name, imbalance(space, tables, flows), imbalance(space, *after))
        departures += [(name, *row) for row in _departures(space, changes, tolerance(national))]
        tables, flows = after
    if faults:
        raise InputError(*faults)
    if effects:
        columns = ["fiche", "region", "product", "before", "after"]
        doc = "The imbalances that each fiche changed"
        journal.exhibit("effects", pd.DataFrame(effects, columns=columns), doc)
    if departures:
        table = pd.DataFrame(departures, columns=["fiche", "variable", "region", "code", "change"])
        journal.exhibit("departures", table, "Regional totals that a fiche moved")
        for name, rows in table.groupby("fiche"):
            variables, regions = (listed(rows[name].unique()) for name in ("variable", "region"))
            journal.warn(
                f"Fiche {name} departs from the regional totals of {variables} in {regions}, by up "
                f"to {rows['change'].abs().max():,.1f}."
            )
    return tables, flows


def fiche_faults(dataset: Dataset) -> list[str]:
    """What is wrong with the fiches whatever the regional tables: their lines, their neutrality."""
    space = dataset.space
    faults: list[str] = []
    output = space.pivot(dataset.tables["supply"], product="product", industry="account").data
    for name, lines in sorted(dataset.fiches.items()):
        try:
            changes = read_changes(space, name, lines)
            _refuse(
                name, not_neutral(space, changes, _STRICTNESS * TOLERANCE * np.abs(output).sum())
            )
        except InputError as refusal:
            faults += refusal.faults
    return faults


def _refuse(name: str, faults: Iterator[str]) -> None:
    if found := [f"fiches/{name} is refused: {fault}" for fault in faults]:
        raise InputError(*found)


def _applied(
    space: Space,
    national: NationalTables,
    tables: RegionalTables,
    flows: Array,
    changes: Changes,
    name: str,
) -> tuple[RegionalTables, Array]:
    allowed = _STRICTNESS * tolerance(national)
    refuse = partial(_refuse, name)
    refuse(not_neutral(space, changes, allowed))
    refuse(below_zero(space, tables, flows, changes, allowed))
    released = tables.taxes.data * ratio(changes.use.clip(max=0), tables.use.data)
    changed = replace(
        tables,
        output=tables.output + changes.output,
        use=tables.use + changes.use,
        margins=tables.margins + changes.margins,
        goods_imports=tables.goods_imports + changes.goods_imports,
        taxes=tables.taxes + released - released.sum(0) * shares(changes.use),
        service_imports=tables.service_imports.copy(),
    )
    refuse(exports_beyond_output(space, national, changed, changes, allowed))
    refuse(_refit_service_imports(space, national, changed, changes))
    moved = (flows + changes.flows).clip(minval=0)
    refuse(_spread_flows(space, moved.data, changes))
    return changed, moved


def _refit_service_imports(
    space: Space, national: NationalTables, tables: RegionalTables, changes: Changes
) -> Iterator[str]:
    """Spread each region's P72 over its changed uses, in place; yield what cannot be spread."""
    table, whole = tables.service_imports.data, national.service_imports.data
    plain, fixed, upper = service_import_limits(space, national, tables.use.data, tables.taxes.data)
    touched = changes.use.any((0, 2)) | changes.service_imports.any(0)
    for p in np.flatnonzero(touched & whole.any(1)):
        totals = table[:, p].sum(1) + changes.service_imports[:, p]
        result = fit(
            np.where(fixed[:, p], plain[:, p], 0.99 * table[:, p] + 0.01 * plain[:, p]),
            [Total("regional P72", (0,), totals), Total("national imports", (1,), whole[p])],
            fixed=fixed[:, p],
            upper=upper[:, p],
            labels=[space.regions, space.accounts],
        )
        table[:, p] = result.values
        if not result.converged:
            yield (
                f"the imports of service {space.products[p]} no longer fit the regions' uses "
                f"({result.message}). Move {codes.SERVICE_IMPORTS} together with the use."
            )


def _spread_flows(space: Space, flows: Floats, changes: Changes) -> Iterator[str]:
    """Fit the flows, in place, to the P6R and P7R of lines that name no partner."""
    for p in np.flatnonzero(changes.outflows.any(0) | changes.inflows.any(0)):
        sent = (flows[p].sum(1) + changes.outflows[:, p]).clip(min=0)
        received = (flows[p].sum(0) + changes.inflows[:, p]).clip(min=0)
        new = np.outer(changes.outflows[:, p].clip(min=0), shares(changes.inflows[:, p]))
        seed = (flows[p] + new + 1e-6 * np.outer(sent, shares(received))) * (1 - np.eye(len(sent)))
        result = ras(seed, sent, received, labels=[space.regions, space.regions])
        flows[p] = result.values
        if not result.converged:
            yield (
                f"no flows of product {space.products[p]} between regions give these P6R and P7R "
                f"({result.message}). Name the partners."
            )


def _effects(space: Space, name: str, before: Array, after: Array) -> list[tuple[object, ...]]:
    return [
        (name, space.regions[r], space.products[p], before.data[r, p], after.data[r, p])
        for r, p in np.argwhere(~np.isclose(before.data, after.data, rtol=1e-9, atol=1e-9))
    ]


def _departures(space: Space, changes: Changes, noise: float) -> Iterator[tuple[object, ...]]:
    count, totals = len(space.industries), changes.use.sum(1)
    moved = {
        codes.OUTPUT: (changes.output.sum(1), space.industries),
        codes.INTERMEDIATE_USE: (totals[:, :count], space.industries),
        codes.GOODS_IMPORTS: (changes.goods_imports, space.products),
        codes.SERVICE_IMPORTS: (changes.service_imports, space.products),
    }
    for account in (codes.INVESTMENT, *codes.EXPORTS):
        moved[account] = (changes.use[..., space.column(account)], space.products)
    for variable, (amounts, labels) in moved.items():
        for r, c in np.argwhere(np.abs(amounts) > noise):
            yield variable, space.regions[r], labels[c], amounts[r, c]
