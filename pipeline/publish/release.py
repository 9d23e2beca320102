"""Publish staged tables as a release, which appears whole or not at all."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
from filelock import FileLock

from pipeline.accounts.errors import ComputationError, listed
from pipeline.accounts.schema import Schema
from pipeline.publish.datapackage import DESCRIPTOR, Provenance, describe
from pipeline.publish.merges import Merges
from pipeline.publish.merging import publish_table
from pipeline.publish.schemas import RELEASE_TABLES
from pipeline.sources.schemas import DATASET_TABLES
from pipeline.store import atomic
from pipeline.store.runs import LATEST

__all__ = ["LATEST", "Provenance", "write_release"]

_LOCK = ".lock"
_DRAFT = ".release.partial"


def write_release(
    tables: Path, outputs: Path, provenance: Provenance, merges: Merges | None = None
) -> Path:
    """Publish the declared tables of the folder `tables`, and nothing else. Returns the release.

    The release is written under a hidden name, flushed, and renamed; only then does LATEST name
    it. Runs of one dataset take turns under a lock that dies with its process, so whatever draft
    the holder finds was left by a dead run, and each id sorts after all those before it.
    """
    merges = merges or Merges()
    sources = _sources(tables)
    home = outputs / provenance.dataset
    home.mkdir(parents=True, exist_ok=True)
    draft = home / _DRAFT
    with FileLock(home / _LOCK):
        shutil.rmtree(draft, ignore_errors=True)
        for pointer in home.glob(f".{LATEST}.*.partial"):
            pointer.unlink()
        earlier = [path.name for path in home.iterdir() if atomic.ID_PATTERN.fullmatch(path.name)]
        release = home / atomic.new_id(after=max(earlier, default=None))
        draft.mkdir()
        try:
            for schema, source in sources.items():
                publish_table(schema, source, draft / source.name, merges)
                atomic.flush(draft / source.name)
            descriptor = describe(draft, release.name, provenance, merges)
            text = json.dumps(descriptor, indent=2, ensure_ascii=False, default=str)
            atomic.write_text(draft / DESCRIPTOR, text + "\n")
            atomic.move(draft, release)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        atomic.write_text(home / LATEST, release.name)
    return release


def _sources(tables: Path) -> dict[Schema, Path]:
    """The staged file of each table to publish. Only the dataset's own tables may add columns."""
    sources = {}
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
        sources[schema] = file
    return sources
