"""What a person should see before approving a held release."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.publish.release import release_ids
from pipeline.review import diff, summary
from pipeline.review.editions import release_edition
from pipeline.review.runs import pick_run, run_name, waiting
from pipeline.stages.publishing import held_folder, merges_of, require_intact
from pipeline.store.runs import HELD, Run
from pipeline.store.staged import Staged


@dataclass(frozen=True)
class Briefing:
    """`causes` and `changes` are since the release `previous`, if there is one."""

    warnings: pd.DataFrame
    merges: pd.DataFrame
    keyed: pd.DataFrame
    previous: str | None = None
    causes: pd.DataFrame = field(default_factory=pd.DataFrame)
    changes: list[diff.TableChange] = field(default_factory=list)


def held_run(staging: Path, name: str) -> Run:
    """The run NAME/RUN_ID, or the dataset's held run that no newer one has replaced."""
    run = pick_run(staging, name)
    if Path(name).name != run.id:
        run = waiting(run.siblings()) or run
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
    """Refuses a held release that has changed. `most` is the number of cells shown of a table."""
    staged, home = Staged(run), outputs / run.manifest["dataset"]
    require_intact(run, held_folder(run))
    warnings = summary.warnings(staged)
    shown = (warnings[warnings["severity"] != "note"], _merges(run), _keyed(staged))
    if not (earlier := release_ids(home)):
        return Briefing(*shown)
    old, new = (release_edition(path.absolute()) for path in (home / earlier[-1], held_folder(run)))
    changes = [change for change in diff.result_changes(old, new, most) if change.cells]
    return Briefing(*shown, old.name, diff.causes(old, new), changes)


def _merges(run: Run) -> pd.DataFrame:
    merges, rows = merges_of(run), []
    for by, renamed in (("industry", merges.industries), ("product", merges.products)):
        for group in dict.fromkeys(renamed.values()):
            rows.append((by, group, ", ".join(code for code in renamed if renamed[code] == group)))
    return pd.DataFrame(rows, columns=["by", "published as", "members"])


def _keyed(staged: Staged) -> pd.DataFrame:
    rows = staged.frame("disclosure", "keyed")
    if rows is None:
        return pd.DataFrame()
    return rows["variable"].map(codes.named).value_counts(sort=False).reset_index(name="cells")
