"""A run or a release, as far as the two can be compared."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.accounts.errors import InputError
from pipeline.publish.datapackage import DESCRIPTOR
from pipeline.publish.reading import open_release
from pipeline.review.catalogue import MAIN, catalogue
from pipeline.review.runs import dataset_names, done_stages, pick_run, require_stage
from pipeline.store.runs import FINISHED, Run
from pipeline.store.staged import READ


@dataclass(frozen=True)
class Edition:
    """`about` is its run.json or datapackage.json. `tables` are files, by their name in SQL."""

    kind: str
    folder: Path
    about: dict[str, Any]
    tables: dict[str, Path]

    @property
    def name(self) -> str:
        return f"{self.kind} {self.about['dataset']}/{self.about['id']}"


def open_edition(name: str, staging: Path, outputs: Path, releases: bool) -> Edition:
    """NAME, NAME/ID or a folder. A bare NAME is a run, unless it has none or `releases` is set."""
    folders = (Path(name), outputs / name)
    is_published = any(
        (f / DESCRIPTOR).is_file() or any(f.glob(f"*/{DESCRIPTOR}")) for f in folders
    )
    if releases or (is_published and name not in dataset_names(staging)):
        return release_edition(name, outputs)
    return _of_run(pick_run(staging, name))


def edition_before(edition: Edition) -> Edition:
    """The release, or the finished run, that came just before this one."""
    folder = edition.folder
    if edition.kind == "release":
        found = sorted(path.parent for path in folder.parent.glob(f"[!.]*/{DESCRIPTOR}"))
        if earlier := [path for path in found if path.name < folder.name]:
            return release_edition(earlier[-1])
    else:
        for run in Run(folder).siblings():
            if run.id < folder.name and run.status in FINISHED:
                return _of_run(run)
    raise InputError(f"The {edition.name} has no finished one before it. Name two to compare.")


def _of_run(run: Run) -> Edition:
    require_stage(run, READ, "Comparing runs")
    done, about = done_stages(run), run.manifest
    schemas = [*done, MAIN] if "tables" in done else done
    tables = {
        t.title: t.files[0] for t in catalogue(run) if t.schema in schemas and len(t.files) == 1
    }
    return Edition("run", run.folder, about | {"code_version": about["version"]}, tables)


def release_edition(name: str | Path, outputs: Path = Path()) -> Edition:
    release = open_release(name, outputs)
    tables = {table: release.path / f"{table}.parquet" for table in release.tables}
    return Edition("release", release.path, dict(release.metadata), tables)
