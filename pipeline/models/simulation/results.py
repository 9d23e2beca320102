"""Write a variant for people and for programs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline import __version__
from pipeline.models.simulation.deviations import Result
from pipeline.publish.datapackage import DISCLOSURE
from pipeline.publish.export.text import write_csv
from pipeline.publish.reading import Release
from pipeline.store.folders import new_folder


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows in types that JSON has, with null for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict(orient="records")


def as_json(result: Result, with_deviations: bool = True) -> str:
    document = {"title": result.title, "irio_version": __version__, **result.facts}
    if with_deviations:
        document["deviations"] = records(result.deviations)
    return json.dumps(document, indent=2, allow_nan=False)


def describe_release(release: Release) -> dict[str, Any]:
    """What a result says of the release that it rests on."""
    keys = ("dataset", "id", "title", "year", "unit", "source", "synthetic")
    notes = {key: release.metadata.get(key, []) for key in ("warnings", DISCLOSURE)}
    return {key: getattr(release, key) for key in keys} | notes


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write each table as CSV, into a folder that exists."""
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")


def write_result(result: Result, folder: Path) -> list[Path]:
    """Write `deviations.csv`, any other tables, `chart.png` and `run.json` to an unused folder."""
    from pipeline.models.simulation.chart import draw  # matplotlib is slow to import

    with new_folder(folder) as draft:
        write_tables({"deviations": result.deviations, **result.tables}, draft)
        draw(result, draft / "chart.png")
        (draft / "run.json").write_text(as_json(result, False) + "\n", encoding="utf-8")
    return sorted(folder.iterdir())
