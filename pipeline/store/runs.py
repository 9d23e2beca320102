"""Staged runs: STAGING/<dataset>/<run id>/, each described by its run.json."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from pipeline import __version__
from pipeline.accounts.errors import InputError, listed
from pipeline.store.atomic import new_id, write_text

FORMAT = 1
LATEST = "LATEST"
RUNNING, COMPLETE, STOPPED, FAILED, KILLED = "running", "complete", "stopped", "failed", "killed"
HELD = "held"
FINISHED = (COMPLETE, STOPPED, HELD)
_PUBLISHED = "published"


@dataclass(frozen=True)
class Run:
    """One run's folder: run.json, stages/<stage>/, dataset/, tables/ and report.html.

    Where the release is compiled again at the published level, published/ is a run within it.
    """

    folder: Path

    @classmethod
    @contextmanager
    def start(cls, staging: Path, dataset: str, **options: Any) -> Iterator[Self]:
        """Make a new run, and hold its lock for as long as it goes on."""
        run = cls(staging.resolve() / dataset / new_id())
        run.folder.mkdir(parents=True)
        with run._lock():
            started = datetime.now(UTC).isoformat(timespec="seconds")
            about = {"format": FORMAT, "version": __version__, "dataset": dataset, "id": run.id}
            run._write({**about, "started": started, "status": RUNNING, **options, "stages": {}})
            yield run

    @property
    def id(self) -> str:
        return self.folder.parent.name if self.is_within else self.folder.name

    @property
    def is_within(self) -> bool:
        return self.folder.name == _PUBLISHED and (self.folder.parent / "run.json").exists()

    @property
    def published(self) -> Self:
        """The run whose tables are the release's: the one within this, or else this one."""
        within = type(self)(self.folder / _PUBLISHED)
        return within if (within.folder / "run.json").exists() else self

    def start_within(self, **fields: Any) -> Self:
        within = type(self)(self.folder / _PUBLISHED)
        within.folder.mkdir()
        within._write({**self.manifest, **fields})
        return within

    def siblings(self) -> list["Run"]:
        """All runs of the same dataset and level, newest first."""
        if not self.is_within:
            return list_runs(self.folder.parents[1], self.folder.parent.name)
        found = (run.published for run in Run(self.folder.parent).siblings())
        return [run for run in found if run.is_within]

    @property
    def tables(self) -> Path:
        return self.folder / "tables"

    @property
    def manifest(self) -> dict[str, Any]:
        manifest: dict[str, Any] = json.loads((self.folder / "run.json").read_text("utf-8"))
        if manifest["format"] > FORMAT:
            raise InputError(f"{self.folder} was staged by a newer irio. Upgrade to open it.")
        return manifest

    @property
    def status(self) -> str:
        """As run.json says, except for a run that is marked running and holds no lock."""
        if self.is_within:
            return Run(self.folder.parent).status
        if self.manifest["status"] == RUNNING:
            try:
                with self._lock().acquire(blocking=False):
                    return KILLED if (status := self.manifest["status"]) == RUNNING else status
            except (Timeout, OSError):
                return RUNNING
        return str(self.manifest["status"])

    def update(self, **fields: Any) -> None:
        self._write({**self.manifest, **fields})

    def stage(self, name: str) -> Path:
        return self.folder / "stages" / name

    def mark_latest(self) -> None:
        """Point LATEST here, unless a newer run got there first."""
        pointer = self.folder.parent / LATEST
        with FileLock(self.folder.parent / ".latest.lock"):
            if not pointer.exists() or pointer.read_text("utf-8").strip() < self.id:
                write_text(pointer, self.id)

    def _lock(self) -> FileLock:
        return FileLock(self.folder / ".lock")

    def _write(self, manifest: dict[str, Any]) -> None:
        write_text(self.folder / "run.json", json.dumps(manifest, indent=1, ensure_ascii=False))


def list_runs(staging: Path, dataset: str) -> list[Run]:
    """A dataset's runs, newest first. One whose run.json cannot be read is passed over."""
    runs = []
    for path in sorted((staging / dataset).glob("*/run.json"), reverse=True):
        run = Run(path.parent.resolve())
        try:
            if run.manifest["stages"] is not None:
                runs.append(run)
        except (OSError, ValueError, KeyError, TypeError, InputError):
            continue
    return runs


def find_run(staging: Path, name: str) -> Run:
    """The run NAME/RUN_ID, or for NAME the newest that finished, else the newest of all."""
    dataset, _, wanted = name.replace("\\", "/").strip("/").partition("/")
    runs = list_runs(staging, dataset) if dataset not in ("", ".", "..") else []
    if not runs:
        names = sorted({path.parents[1].name for path in staging.glob("*/*/run.json")})
        remedy = f"It has: {listed(names)}." if names else "Compile it with `irio run` first."
        raise InputError(f"{staging} has no run of a dataset named '{dataset}'. {remedy}")
    if not wanted:
        return next((run for run in runs if run.status in FINISHED), runs[0])
    for run in runs:
        if run.id == wanted:
            return run
    raise InputError(f"{staging / dataset} has no run '{wanted}'. `irio runs` lists them.")
