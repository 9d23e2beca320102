"""Write a variant for people and for programs."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline import __version__
from pipeline.models.simulation.deviations import Result
from pipeline.models.simulation.files import require_unused


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows in types that JSON has, with null for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict(orient="records")


def as_json(result: Result, with_deviations: bool = True) -> str:
    document = {"title": result.title, "irio_version": __version__, **result.facts}
    if with_deviations:
        document["deviations"] = records(result.deviations)
    return json.dumps(document, indent=2, allow_nan=False)


def write_result(result: Result, folder: Path) -> list[Path]:
    """Write `deviations.csv`, any other tables, `chart.png` and `run.json` to an unused folder."""
    from pipeline.models.simulation.chart import draw  # matplotlib is slow to import

    require_unused(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in {"deviations": result.deviations, **result.tables}.items():
        table.to_csv(folder / f"{name}.csv", index=False, encoding="utf-8", lineterminator="\n")
    draw(result, folder / "chart.png")
    (folder / "run.json").write_text(as_json(result, False) + "\n", encoding="utf-8")
    return sorted(folder.iterdir())
