"""Choosing among staged runs, listing them, and pruning old ones."""

import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.stages import PHASES
from pipeline.store.runs import COMPLETE, HELD, LATEST, RUNNING, STOPPED, Run, find_run

_PRUNED = ".pruned-"
_PHASE_OF = {stage.name: phase.number for phase in PHASES for stage in phase.stages}


def pick_run(staging: Path, name: str) -> Run:
    """As `find_run`, but `name` may also be the folder of a run or of a dataset."""
    folder = Path(name)
    if (folder / "run.json").is_file():
        folder = folder.resolve()
        return find_run(folder.parents[1], f"{folder.parent.name}/{folder.name}")
    is_dataset = (folder / "dataset.toml").is_file() and name not in dataset_names(staging)
    return find_run(staging, folder.resolve().name if is_dataset else name)


def dataset_names(staging: Path) -> list[str]:
    return sorted({path.parents[1].name for path in staging.glob("*/*/run.json")})


def _waiting(runs: Sequence[Run]) -> Run | None:
    """One dataset's held run, unless a newer run has made a release, held or published."""
    newest = next((run for run in runs if run.status in (HELD, COMPLETE)), None)
    return newest if newest is not None and newest.status == HELD else None


def done_stages(run: Run) -> list[str]:
    return [name for name, entry in run.manifest["stages"].items() if entry["done"]]


def require_stage(run: Run, stage: str, purpose: str) -> None:
    """Refuse, saying why, a run that has not come as far as `stage`."""
    if stage in done_stages(run):
        return
    remedies = {
        RUNNING: "Try again when it has.",
        STOPPED: f"Run it again without --until, or with --until {_PHASE_OF[stage]}.",
    }
    if _PHASE_OF[stage] == PHASES[-1].number:
        remedies[STOPPED] = "Run it again without --until."
    remedy = remedies.get(run.status) or run.manifest.get("error") or "Run it again."
    raise InputError(
        f"{purpose} needs the stage '{stage}', which the {run.status} "
        f"run {run_name(run)} has not finished. {remedy}"
    )


def caveats(run: Run, named: bool) -> list[str]:
    """What a reader should know of a run: that it is not whole or, unless `named`, not newest."""
    found = []
    if run.status == STOPPED:
        phase = max(_PHASE_OF.get(stage, 0) for stage in done_stages(run))
        found.append(f"Run {run_name(run)} ended after phase {phase}, as --until asked.")
    elif run.status not in (COMPLETE, HELD):
        last = done_stages(run)[-1:]
        reached = f"its last finished stage is '{last[0]}'" if last else "it has finished no stage"
        found.append(f"Run {run_name(run)} ({run.status}): {reached}.")
    if not named and (newest := run.siblings()[0]).id != run.id:
        found.append(f"There is a newer run: {run_name(newest)} ({newest.status}).")
    return found


def run_table(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each run. A file that several runs share counts for each of them."""
    rows = []
    for run in runs:
        about, done = run.manifest, done_stages(run)
        stages = about["stages"].values()
        rows.append(
            {
                "run": run_name(run),
                "status": run.status,
                "last stage": done[-1] if done else "",
                "reused": sum(bool(entry["reused_from"]) for entry in stages),
                "seconds": float(sum(entry["seconds"] for entry in stages)),
                "MB": sum(size for _, size, _ in set(_files([run]))) / 1e6,
                "release": Path(about.get("release", "")).name,
                "approved": " ".join(about.get("approved", {}).values()),
                "latest": LATEST if _is_latest(run) else "",
            }
        )
    table = pd.DataFrame(rows)
    return table if table["approved"].any() else table.drop(columns="approved")


def prunable(runs: Sequence[Run], keep: int) -> list[Run]:
    """One dataset's runs beyond the newest `keep`, less those running, waiting or LATEST."""
    held = _waiting(runs)
    return [r for r in runs[keep:] if r.status != RUNNING and r != held and not _is_latest(r)]


def freed_bytes(runs: Iterable[Run]) -> int:
    """The size of the files that only these runs hold."""
    return sum(size for (_, size, links), held in Counter(_files(runs)).items() if held >= links)


def remove(run: Run) -> None:
    """Delete a run. It vanishes whole, and the files that it shares stay with the other runs."""
    hidden = run.folder.with_name(_PRUNED + run.id)
    run.folder.rename(hidden)
    (hidden / "run.json").unlink()
    for leftover in run.folder.parent.glob(f"{_PRUNED}*"):
        shutil.rmtree(leftover, ignore_errors=True)


def run_name(run: Run) -> str:
    return f"{run.folder.parent.name}/{run.id}"


def _is_latest(run: Run) -> bool:
    pointer = run.folder.parent / LATEST
    return pointer.exists() and pointer.read_text("utf-8").strip() == run.id


def _files(runs: Iterable[Run]) -> list[tuple[object, int, int]]:
    """Each file's identity on its disk, its size and its number of hard links."""
    found: list[tuple[object, int, int]] = []
    for path in (path for run in runs for path in run.folder.rglob("*") if path.is_file()):
        with suppress(FileNotFoundError):  # a running run renames its drafts
            about = path.stat()
            found.append((about.st_ino or path, about.st_size, about.st_nlink))
    return found
