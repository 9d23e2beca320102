"""Running stages. Everything here takes paths and names, so that any engine can call it."""

import gc
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from pipeline.accounts.errors import ComputationError
from pipeline.accounts.progress import advance
from pipeline.stages import PHASES, STAGES, cores
from pipeline.stages.draws import COUNT as DRAWS
from pipeline.stages.fingerprints import code_fingerprint, digest
from pipeline.stages.reuse import inventory, reuse_parts, reuse_stage
from pipeline.stages.stage import SPILL, Phase, Stage, Work
from pipeline.store.request import check_request
from pipeline.store.runs import COMPLETE, FAILED, HELD, RUNNING, STOPPED, Run
from pipeline.store.staged import Staged

Spread = Callable[[Path, str, list[int]], None]
"""Calls `run_part(folder, stage, index)` for each of some indexes, here or elsewhere."""


@contextmanager
def new_run(
    dataset: Path,
    staging: Path,
    outputs: Path,
    until: int | None = None,
    fresh: bool = False,
    draws: int = 0,
    hold: bool = False,
) -> Iterator[Run]:
    """Open a run, and record how it ends."""
    check_request(dataset, staging, outputs, draws)
    dataset = dataset.resolve()
    folders = {"folder": str(dataset), "outputs": str(outputs.resolve())}
    options = {"until": until, "fresh": fresh, "draws": draws, "hold": hold}
    _sweep_spills(staging / dataset.name)
    with Run.start(staging, dataset.name, **folders, **options, code=code_fingerprint()) as run:
        try:
            yield run
        except BaseException as error:
            faults = getattr(error, "faults", [str(error) or type(error).__name__])
            with suppress(OSError):
                run.update(status=FAILED, error="\n".join(faults))
            raise
        else:
            ended = HELD if "held" in run.manifest else COMPLETE
            run.update(status=ended if until is None else STOPPED)
        finally:
            cores.dismiss_helpers()
            _staged.cache_clear()


def _sweep_spills(runs: Path) -> None:
    """Remove the firm-level rows that DuckDB had spilled to disk when a run was killed."""
    for spill in runs.glob(f"*/stages/*/{SPILL}"):
        with suppress(OSError):
            if Run(spill.parents[2]).status != RUNNING:
                shutil.rmtree(spill)


def phases_of(folder: Path) -> list[Phase]:
    """The phases that a run goes through."""
    until = Run(folder).manifest["until"]
    return [phase for phase in PHASES if until is None or phase.number <= until]


def run_part(folder: Path, name: str, index: int) -> None:
    part = STAGES[name].part
    assert part is not None
    if Run(folder).manifest["code"] != code_fingerprint():
        raise ComputationError("A worker has another version of irio or of its libraries.")
    _keep_to_one_thread()
    part(Work(_staged(folder), name), index)


def on_this_machine(folder: Path, name: str, indexes: list[int]) -> None:
    cores.spread(run_part, folder, name, indexes)


def serve_parts() -> None:
    cores.serve(run_part)


def run_stage(folder: Path, name: str, spread: Spread = on_this_machine) -> dict[str, Any]:
    """Run a stage or reuse an earlier run's, and return its entry in run.json."""
    started, stage = time.perf_counter(), STAGES[name]
    _keep_to_one_thread()
    cluster = None if spread is on_this_machine else partial(spread, folder, name)
    work = Work(_staged(folder), name, run_stage=partial(run_stage, spread=spread), cluster=cluster)
    run = work.staged.run
    entry: dict[str, Any] = {"key": _key(run, stage), "done": False, "reused_from": None}
    try:
        if stage.reusable:
            entry["reused_from"] = reuse_stage(run, name, entry["key"])
        if entry["reused_from"] is None:
            work.folder.mkdir(parents=True)
            try:
                if stage.parts is not None:
                    indexes = list(range(stage.parts(work)))
                    if stage.part_key is not None:
                        entry["parts"] = [stage.part_key(work, index) for index in indexes]
                        indexes = reuse_parts(run, name, entry["parts"])
                    spread(folder, name, indexes)
                stage.run(work)
            finally:
                advance(1.0)
                work.write_journal()
        entry |= {"done": True, **inventory(work.folder)}
    finally:
        gc.collect(0)  # LArray's sums leave their arrays in cycles of references
        entry["seconds"] = round(time.perf_counter() - started, 3)
        run.update(stages={**run.manifest["stages"], name: entry})
    return entry


@cache
def _keep_to_one_thread() -> None:
    """BLAS sums in another order with more threads, and tables must not depend on the machine."""
    threadpool_limits(1, user_api="blas")


@lru_cache(maxsize=1)
def _staged(folder: Path) -> Staged:
    return Staged(Run(folder))


def _key(run: Run, stage: Stage) -> str:
    manifest = run.manifest
    known = {name: entry["key"] for name, entry in manifest["stages"].items()}
    known |= manifest.get("fingerprints", {}) | {DRAWS: manifest["draws"]}
    return digest(stage.name, code_fingerprint(), [known[name] for name in stage.reads])
