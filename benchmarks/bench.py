"""What the rows of run.py share: datasets, runs, and folders for both."""

import csv
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from measure import Measure, irio, show

HERE = Path(__file__).resolve().parent
SLOWEST_STAGES = 5


@dataclass(frozen=True)
class Bench:
    """`data` keeps the datasets, and `scratch` goes when its row is done."""

    data: Path
    scratch: Path
    rounds: int

    def sample(self, name: str, *options: object) -> Path:
        if not (self.data / name).exists():
            show(f"writing the dataset {name}", irio("sample", self.data / name, *options))
        return self.data / name

    def full_sample(self) -> Path:
        """A copy of the full-size sample, to change."""
        source = self.sample("full", "--size", "full")
        return shutil.copytree(source, self.scratch / source.name)

    def arguments(self, dataset: Path) -> tuple[object, ...]:
        """Those of a run under Prefect."""
        staging, outputs = self.scratch / "staging", self.scratch / "outputs"
        return ("run", dataset, "--staging", staging, "--outputs", outputs)

    def run(self, dataset: Path) -> Measure:
        return irio(*self.arguments(dataset), "--direct")

    def clear(self) -> None:
        for name in ("staging", "outputs"):
            shutil.rmtree(self.scratch / name, ignore_errors=True)

    def fresh(self, dataset: Path) -> Measure:
        self.clear()
        return self.run(dataset)

    def newest(self, kind: str, dataset: Path) -> Path:
        home = self.scratch / kind / dataset.name
        return home / (home / "LATEST").read_text(encoding="utf-8").strip()

    def show_stages(self, dataset: Path, whole: Measure) -> None:
        """Where the time of the newest run went."""
        about = json.loads((self.newest("staging", dataset) / "run.json").read_text("utf-8"))
        seconds = {name: entry["seconds"] for name, entry in about["stages"].items()}
        slowest = sorted(seconds, key=seconds.get, reverse=True)[:SLOWEST_STAGES]
        others = sum(seconds[name] for name in seconds if name not in slowest)
        print(
            f"    {', '.join(f'{name} {seconds[name]:.1f}' for name in slowest)}, other stages "
            f"{others:.1f}; imports, views and report {whole.seconds - sum(seconds.values()):.1f}"
        )


def reference(path: str) -> Path | None:
    """A path from the folder of reference data, or None, with a word that it is missing."""
    folder = os.environ.get("IRIO_REFERENCE_DATA")
    if folder and Path(folder, path).exists():
        return Path(folder, path).resolve()
    print(f"  skipped: it needs IRIO_REFERENCE_DATA, and {path} there")
    return None


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
