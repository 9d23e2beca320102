"""Step 1: EQFICHES, the statisticians' correction sheets (§3.2.1).

A fiche is a list of signed changes to the regional tables, with a reason. `fiche_lines` reads it,
`fiche_rules` has the constraints that it must respect, and `fiche_effects` makes its changes.
"""

from collections.abc import Mapping

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.identities import TOLERANCE, imbalance, tolerance
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, at, rows_where
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.balancing.fiche_effects import refuse, with_changes
from pipeline.method.balancing.fiche_lines import Changes, read_changes
from pipeline.method.balancing.fiche_rules import not_neutral

_STRICTNESS = 1e-2  # a fiche is neutral to this share of the run's tolerance, so many can add up


def apply_fiches(
    space: Space,
    national: NationalTables,
    tables: RegionalTables,
    flows: Array,
    fiches: Mapping[str, pd.DataFrame],
    journal: Journal,
    must_fit: bool = True,
) -> tuple[RegionalTables, Array]:
    """Apply the fiches in the order of their names. Every refused fiche is reported at once.

    Unless all `must_fit`, one that does not is left out, and staged as `left_out`.
    """
    faults: dict[str, tuple[str, ...]] = {}
    effects, departures, noise = {}, {}, tolerance(national)
    for name, lines in sorted(fiches.items()):
        try:
            changes = read_changes(space, name, lines)
            after = with_changes(space, national, tables, flows, changes, _STRICTNESS * noise)
        except InputError as refusal:
            faults[name] = refusal.faults
            continue
        effects[name] = _effects(imbalance(space, tables, flows), imbalance(space, *after))
        departures[name] = _departures(space, changes, noise)
        tables, flows = after
    if faults and must_fit:
        raise InputError(*(fault for found in faults.values() for fault in found))
    left_out = {name: pd.DataFrame({"fault": found}) for name, found in faults.items()}
    _exhibit(journal, "left_out", left_out, "The fiches that do not fit these tables")
    _exhibit(journal, "effects", effects, "The imbalances that each fiche changed")
    _exhibit(journal, "departures", departures, "Regional totals that a fiche moved")
    for name, rows in departures.items():
        if len(rows):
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
    output = space.pivot(dataset.tables["supply"], product="product", industry="account")
    allowed = _STRICTNESS * TOLERANCE * abs(output).sum()
    for name, lines in sorted(dataset.fiches.items()):
        try:
            refuse(name, not_neutral(space, read_changes(space, name, lines), allowed))
        except InputError as refusal:
            faults += refusal.faults
    return faults


def _effects(before: Array, after: Array) -> pd.DataFrame:
    return rows_where(abs(before - after) > 1e-9 * (1 + abs(after)), before=before, after=after)


def _departures(space: Space, changes: Changes, noise: float) -> pd.DataFrame:
    """The changes to totals that the regional accounts may give, by industry or by product."""
    totals = {
        codes.OUTPUT: changes.output.sum("product"),
        codes.INTERMEDIATE_USE: space.relabel(changes.use.sum("product"), account="industry"),
        codes.GOODS_IMPORTS: changes.goods_imports,
        codes.SERVICE_IMPORTS: changes.service_imports,
        **{final: at(changes.use, account=final) for final in (codes.INVESTMENT, *codes.EXPORTS)},
    }
    rows = [
        (variable, *row)
        for variable, change in totals.items()
        for row in rows_where(abs(change) > noise, change=change).to_numpy()
    ]
    return pd.DataFrame(rows, columns=["variable", "region", "code", "change"])


def _exhibit(journal: Journal, name: str, by_fiche: dict[str, pd.DataFrame], doc: str) -> None:
    if found := {fiche: rows for fiche, rows in by_fiche.items() if len(rows)}:
        journal.exhibit(name, pd.concat(found, names=["fiche"]).reset_index("fiche"), doc)
