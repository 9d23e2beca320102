"""Reading what the stages of a run have written."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.settings import Settings
from pipeline.accounts.space import Array, Space
from pipeline.store.parquet import read_array, read_frame
from pipeline.store.runs import Run

T = TypeVar("T")

READ = "read"
"""The stage that holds the dataset as it was given."""

FICHES = "fiches"


@dataclass
class Staged:
    """The tables of one run. Arrays are read once, and cannot be written to."""

    run: Run
    _arrays: dict[tuple[str, str], Array] = field(default_factory=dict)

    @cached_property
    def dataset(self) -> Dataset:
        about = self.run.manifest
        tables = {p.stem: read_frame(p) for p in sorted(self.run.stage(READ).glob("*.parquet"))}
        tables = {name: tables[name] for name in (*about["tables"], FICHES) if name in tables}
        lines = tables.pop(FICHES, None)
        fiches = {} if lines is None else dict(iter(lines.set_index("line").groupby("fiche")))
        return Dataset(
            name=about["dataset"],
            **{key: about[key] for key in ("title", "year", "unit", "source", "synthetic")},
            tables=tables,
            settings=_settings(about["settings"]),
            fiches=fiches,
        )

    @property
    def space(self) -> Space:
        return self.dataset.space

    def path(self, stage: str, name: str) -> Path | None:
        """A staged table's file, or its folder of parts; None if the stage wrote no such table."""
        options = (self.run.stage(stage) / f"{name}.parquet", self.run.stage(stage) / name)
        return next((path for path in options if path.exists()), None)

    def array(self, stage: str, name: str) -> Array:
        """A staged table whose columns are axes of the dataset, or None if there is none."""
        if (stage, name) not in self._arrays and (path := self.path(stage, name)) is not None:
            self._arrays[stage, name] = read_array(path, self.space)
            self._arrays[stage, name].data.flags.writeable = False
        return self._arrays.get((stage, name))

    def frame(self, stage: str, name: str) -> pd.DataFrame | None:
        path = self.path(stage, name)
        return None if path is None else read_frame(path)

    def load(self, stage: str, kind: type[T], prefix: str = "") -> T:
        """A dataclass of arrays, as a stage saved it."""
        names = [part.name for part in fields(kind)]  # type: ignore[arg-type]
        return kind(**{name: self.array(stage, prefix + name) for name in names})

    def log(self, name: str) -> pd.DataFrame:
        """One of the journal's logs over all stages, with a column `stage`. It may be empty."""
        found = {stage: self.frame(stage, name) for stage in self.run.manifest["stages"]}
        frames = [rows.assign(stage=stage) for stage, rows in found.items() if rows is not None]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _settings(stored: dict[str, dict[str, Any]]) -> Settings:
    """Settings from run.json. One that a run does not know takes the value that held then."""
    sections = {}
    for section in fields(Settings):
        kind, values = type(getattr(Settings(), section.name)), stored.get(section.name, {})
        sections[section.name] = kind(
            **{
                own.name: values.get(own.name, own.metadata.get("in_earlier_runs", own.default))
                for own in fields(kind)
            }
        )
    return Settings(**sections)
