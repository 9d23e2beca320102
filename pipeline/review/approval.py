"""What a person should see before approving a held release."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.publish.release import release_ids
from pipeline.review import diff, summary
from pipeline.review.editions import release_edition
from pipeline.review.runs import pick_run, run_name
from pipeline.stages.fingerprints import input_checksums
from pipeline.stages.publishing import held_folder, merges_of, require_intact, require_safe_together
from pipeline.store.request import require_folder
from pipeline.store.runs import HELD, STOPPED, Run
from pipeline.store.staged import Staged

_CELLS = {
    codes.OUTPUT: "supply",
    codes.INTERMEDIATE_USE: "use",
    codes.GOODS_IMPORTS: "imported inputs",
    codes.OUTFLOWS: "flows between regions",
}


@dataclass(frozen=True)
class Briefing:
    """`causes` and `changes` are since the release `previous`, if there is one."""

    warnings: list[str]
    merges: pd.DataFrame
    keyed: pd.DataFrame
    previous: str | None = None
    causes: pd.DataFrame = field(default_factory=pd.DataFrame)
    changes: list[diff.TableChange] = field(default_factory=list)


def held_run(staging: Path, name: str) -> Run:
    """The run NAME/RUN_ID, or else the newest that was meant to make a release, if it is held."""
    run = pick_run(staging, name)
    if Path(name).name != run.id:
        run = next((other for other in run.siblings() if other.status != STOPPED), run)
    if run.status == HELD:
        return run
    if approved := run.manifest.get("approved"):
        state = f"was approved by {approved['by']} at {approved['at']}"
    else:
        state = f"is {run.status}, not held"
    others = [run_name(other) for other in run.siblings() if other.status == HELD]
    older = f" Or name an older held run: {listed(others)}." if others else ""
    raise InputError(f"Run {run_name(run)} {state}. Hold a new one with `irio run --hold`.{older}")


def brief(run: Run, outputs: Path, most: int) -> Briefing:
    """Refuses what approval would refuse. `most` is the number of cells shown of a table."""
    staged, home = Staged(run), outputs / run.manifest["dataset"]
    require_folder("--outputs", home)
    require_intact(run, held_folder(run))
    require_safe_together(staged, outputs)
    found = summary.warnings(staged).query("severity != 'note'")
    warnings = [f"{row.severity.capitalize()}: {row.message}" for row in found.itertuples()]
    shown = ([*warnings, *_outdated(run)], _merges(run), _keyed(staged))
    if not (earlier := release_ids(home)):
        return Briefing(*shown)
    old, new = (release_edition(path.absolute()) for path in (home / earlier[-1], held_folder(run)))
    changes = [change for change in diff.result_changes(old, new, most) if change.cells]
    return Briefing(*shown, old.name, diff.causes(old, new), changes)


def _outdated(run: Run) -> list[str]:
    folder, then = Path(run.manifest["folder"]), run.manifest["inputs"]
    now = input_checksums(folder) if folder.is_dir() else then
    if not (changed := sorted({name for name, _ in now.items() ^ then.items()})):
        return []
    return [f"Warning: the dataset's {listed(changed)} changed after this run, which ignores that."]


def _merges(run: Run) -> pd.DataFrame:
    merges, rows = merges_of(run), []
    for by, renamed in merges.by_axis.items():
        for group in dict.fromkeys(renamed.values()):
            rows.append((by, group, ", ".join(code for code in renamed if renamed[code] == group)))
    return pd.DataFrame(rows, columns=["by", "published as", "members"])


def _keyed(staged: Staged) -> pd.DataFrame:
    rows = staged.frame("disclosure", "keyed")
    if rows is None:
        return pd.DataFrame()
    return (
        rows["variable"]
        .map(_CELLS)
        .value_counts(sort=False)
        .rename_axis("of")
        .reset_index(name="cells")
    )
