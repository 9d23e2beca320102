"""Phase 2 in memory, on the tables of a staged run, with any set of fiches. Nothing is written."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.accounts.identities import tolerance
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, rows_where
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables
from pipeline.method.balancing.csdp import c_sdp
from pipeline.method.balancing.eqfiches import apply_fiches
from pipeline.method.balancing.indifference import indifference
from pipeline.method.balancing.sdpmin import sdp_min
from pipeline.method.balancing.supply_and_use import SupplyAndUse
from pipeline.review.runs import require_stage
from pipeline.review.summary import STEP_NAMES
from pipeline.sources.code_tables import known_codes
from pipeline.sources.files import FICHES, fiche_files
from pipeline.sources.reader import SUFFIXES, examine_table
from pipeline.sources.reasons import check_reason
from pipeline.sources.schemas import FICHE
from pipeline.sources.wording import Findings
from pipeline.store.atomic import checksum
from pipeline.store.staged import Staged

Fiches = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Balancing:
    """The flows after each step from the fiches on. `faults` says why the last step is missing."""

    tables: RegionalTables
    balances: SupplyAndUse
    flows: dict[str, Array]
    warnings: list[str]
    faults: tuple[str, ...]

    def imbalance(self, step: str) -> Array:
        return self.balances.imbalance(self.flows[step])


@dataclass(frozen=True)
class Preview:
    """What a change of fiches would do. `faults` would stop the next run."""

    imbalances: pd.DataFrame
    steps: pd.DataFrame
    trade: pd.DataFrame
    warnings: list[str]
    faults: tuple[str, ...]


def balance(staged: Staged, fiches: Fiches) -> Balancing:
    """Raises InputError, as a run would, if a fiche is refused."""
    space, national, journal = staged.space, staged.load("national", NationalTables), Journal()
    first = staged.load("regional", RegionalTables), staged.load("initial", Flows).flows
    tables, moved = apply_fiches(space, national, *first, fiches, journal)
    balances = SupplyAndUse.of(staged.dataset, national, tables)
    attraction = staged.array("flows", "attraction")
    flows = {"eqfiches": moved, "indifference": indifference(balances, moved)}
    flows["csdp"] = c_sdp(balances, flows["indifference"], attraction)
    faults: tuple[str, ...] = ()
    try:
        flows["sdpmin"] = sdp_min(balances, flows["csdp"], tolerance(national))
    except InputError as refusal:
        faults = refusal.faults
    warnings = [row["message"] for row in journal.logs["warnings"]]
    return Balancing(tables, balances, flows, warnings, faults)


def preview(staged: Staged, files: Sequence[Path]) -> Preview:
    """The effect of adding `files` to the run's other fiches.

    Without files: the effect of the dataset's fiches as they are now, against those of the run.
    """
    require_stage(staged.run, "initial", "Previewing a fiche")
    own, found, names = staged.dataset.fiches, Findings(), [path.name for path in files]
    if missing := [path for path in files if not path.is_file()]:
        raise InputError(*(f"{path} is not a file. Name a fiche's file." for path in missing))
    if len(set(names)) < len(names):
        raise InputError("Two of these fiches have the same name. Rename one.")
    folder = Path(staged.run.manifest["folder"])
    if not files and not folder.is_dir():
        raise InputError(f"The dataset is no longer at {folder}. Name the files to preview.")
    new = _read(staged, files or fiche_files(folder, found), found)
    if found.faults:
        raise InputError(*found.faults)

    others = {name: lines for name, lines in own.items() if name not in names}
    after = balance(staged, {**others, **new} if files else new)
    notes = [
        *found.notes,
        *(doubt.message for doubt in found.doubts),
        *_changed_inputs(staged, folder),
    ]
    try:
        before = balance(staged, others)
    except InputError:
        before = balance(staged, {})
        notes.append(f"The run's other {FICHES} are refused on their own: 'before' is without any.")
    return Preview(
        _imbalances(staged, before, after),
        _steps(before, after),
        _trade(staged, before, after),
        [*notes, *(warning for warning in after.warnings if warning not in before.warnings)],
        after.faults,
    )


def _read(staged: Staged, paths: Sequence[Path], found: Findings) -> Fiches:
    known, fiches = known_codes(staged.dataset.tables), {}
    schema = replace(FICHE, money=staged.dataset.unit)
    for path in paths:
        if Path(path.name.lower().removesuffix(".gz")).suffix not in SUFFIXES:
            raise InputError(f"{path} would not be read as a fiche. Save it as CSV or as .xlsx.")
        fiches[path.name] = lines = examine_table(path, schema, known, found)
        if len(lines):
            check_reason(path, lines, found)
    return {name: lines for name, lines in fiches.items() if len(lines)}


def _changed_inputs(staged: Staged, folder: Path) -> list[str]:
    """The firm extracts are too large to read for this."""
    changed = []
    for name, known in staged.run.manifest["inputs"].items():
        with suppress(OSError):
            if "/" not in name and checksum(folder / name) != known:
                changed.append(f"{name} has changed since the run, which this preview rests on.")
    return changed


def _changes(staged: Staged, before: Array, after: Array) -> pd.DataFrame:
    noise = 1e-3 * tolerance(staged.load("national", NationalTables))
    table = rows_where(abs(after - before) > noise, before=before, after=after)
    table["change"] = table["after"] - table["before"]
    return table.sort_values("change", key=abs, ascending=False, kind="stable")


def _imbalances(staged: Staged, before: Balancing, after: Balancing) -> pd.DataFrame:
    gaps = before.imbalance("eqfiches"), after.imbalance("eqfiches")
    table = _changes(staged, *gaps)
    growth = (table["after"].abs() - table["before"].abs()) / table["change"].abs()
    effect = np.select([growth < -1e-9, growth > 1e-9], ["shrinks", "grows"], "changes sign")
    return table.assign(effect=effect)


def _steps(before: Balancing, after: Balancing) -> pd.DataFrame:
    rows = [
        (
            STEP_NAMES[step],
            *(abs(side.imbalance(step)).sum() for side in (before, after)),
            *(side.flows[step].sum() for side in (before, after)),
        )
        for step in after.flows
        if step in before.flows
    ]
    columns = ["step", "imbalances before", "imbalances after", "flows before", "flows after"]
    return pd.DataFrame(rows, columns=columns)


def _trade(staged: Staged, before: Balancing, after: Balancing) -> pd.DataFrame:
    """The flows after the last step that both sides got through."""
    step = [name for name in after.flows if name in before.flows][-1]
    flows = before.flows[step], after.flows[step]
    return _changes(staged, *flows)
