"""Publish staged tables as a release, which appears whole or not at all."""

import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow.parquet as pq
from filelock import FileLock

from pipeline.accounts.errors import ComputationError, listed
from pipeline.publish.datapackage import DESCRIPTOR, Provenance, describe
from pipeline.publish.merges import Merges
from pipeline.publish.schemas import RELEASE_TABLES
from pipeline.sources.schemas import DATASET_TABLES
from pipeline.store import atomic
from pipeline.store.runs import LATEST
from pipeline.store.sharing import share_or_copy

__all__ = ["LATEST", "Provenance", "hold_release", "publish_held", "release_ids", "write_release"]

_LOCK = ".lock"
_DRAFT = ".release.partial"


def release_ids(home: Path) -> list[str]:
    """The ids of the releases in OUTPUTS/<dataset>, oldest first."""
    return sorted(path.name for path in home.glob("*") if atomic.ID_PATTERN.fullmatch(path.name))


def write_release(
    tables: Path,
    outputs: Path,
    provenance: Provenance,
    merges: Merges | None = None,
    guard: Callable[[], None] | None = None,
) -> Path:
    """Publish the declared tables of the folder `tables`, and nothing else. Returns the release.

    The tables are at the published level already: `merges` only go into the descriptor. `guard`
    raises if the release may not go out beside those that are there. No other appears meanwhile.
    """
    sources, home = _sources(tables), outputs / provenance.dataset
    with _drafting(home) as draft:
        if guard is not None:
            guard()
        name = _next_id(home)
        _fill(draft, name, sources, provenance, merges or Merges())
        return _reveal(draft, name)


def hold_release(
    tables: Path, outputs: Path, provenance: Provenance, merges: Merges, within: Path
) -> Path:
    """Write the same release in the folder `within`, and leave `outputs` as it is."""
    folder = within / _next_id(outputs / provenance.dataset)
    folder.mkdir(parents=True)
    _fill(folder, folder.name, _sources(tables), provenance, merges)
    return folder


def publish_held(held: Path, home: Path, guard: Callable[[Path], None]) -> Path:
    """Copy a held release to OUTPUTS/<dataset>. `guard` sees the copy before anyone else can."""
    with _drafting(home) as draft:
        _copy(held.glob("[!.]*"), draft)
        guard(draft)
        return _reveal(draft, held.name)


@contextmanager
def _drafting(home: Path) -> Iterator[Path]:
    """An empty folder under a hidden name.

    Runs of one dataset take turns under a lock that dies with its process, so whatever draft the
    holder finds was left by a dead run.
    """
    home.mkdir(parents=True, exist_ok=True)
    draft = home / _DRAFT
    with FileLock(home / _LOCK):
        shutil.rmtree(draft, ignore_errors=True)
        for pointer in home.glob(f".{LATEST}.*.partial"):
            pointer.unlink()
        draft.mkdir()
        try:
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _next_id(home: Path) -> str:
    return atomic.new_id(after=max(release_ids(home), default=None))


def _copy(files: Iterable[Path], folder: Path) -> None:
    for file in files:
        share_or_copy(file, folder / file.name)
        atomic.flush(folder / file.name)


def _fill(
    folder: Path, name: str, sources: list[Path], provenance: Provenance, merges: Merges
) -> None:
    _copy(sources, folder)
    descriptor = describe(folder, name, provenance, merges)
    text = json.dumps(descriptor, indent=2, ensure_ascii=False, default=str)
    atomic.write_text(folder / DESCRIPTOR, text + "\n")


def _reveal(draft: Path, name: str) -> Path:
    """Rename a flushed draft. Only then may LATEST name it, which never moves back."""
    release = draft.with_name(name)
    if not release.exists():  # else an approval was cut short after this step
        atomic.move(draft, release)
    atomic.write_text(release.with_name(LATEST), release_ids(release.parent)[-1])
    return release


def _sources(tables: Path) -> list[Path]:
    """The staged file of each table to publish. Only the dataset's own tables may add columns."""
    sources = []
    for schema in RELEASE_TABLES.values():
        file = tables / f"{schema.name}.parquet"
        if not file.exists():
            if schema.required:
                raise ComputationError(f"Cannot publish: {file} is missing.")
            continue
        found = set(pq.read_schema(file).names)
        wrong = {column.name for column in schema.columns if not column.optional} - found
        if schema.name not in DATASET_TABLES:
            wrong |= found - set(schema.names)
        if wrong:
            raise ComputationError(
                f"Cannot publish: {file} departs from its schema in {listed(sorted(wrong))}."
            )
        sources.append(file)
    return sources
