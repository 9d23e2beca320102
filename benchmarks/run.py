"""Measure each figure of docs/performance.md beside its peer, floor or target.

Every run is a new process, into empty folders unless it follows an edit. The synthetic datasets are
kept for the next time; delete their folder after changing the sample.
"""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from measure import GIGABYTE, Measure, hardware, irio, judge, median, python, show

from pipeline.accounts import codes
from pipeline.accounts.settings.firms import FirmSettings

HERE = Path(__file__).resolve().parent
VAT_LINES = 2_000_000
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

    def run(self, dataset: Path) -> Measure:
        folders = ("--staging", self.scratch / "staging", "--outputs", self.scratch / "outputs")
        return irio("run", dataset, "--direct", *folders)

    def fresh(self, dataset: Path) -> Measure:
        for name in ("staging", "outputs"):
            shutil.rmtree(self.scratch / name, ignore_errors=True)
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
        return Path(folder, path)
    print(f"  skipped: it needs IRIO_REFERENCE_DATA, and {path} there")
    return None


def script(name: str) -> None:
    subprocess.run([sys.executable, HERE / name], check=True)


def write_fiche(dataset: Path, products: list[str], change: float) -> None:
    """Raise the flow of some products from the first region to the second."""
    origin, partner = (row["code"] for row in read_rows(dataset / "regions.csv")[:2])
    lines = [f"{codes.OUTFLOWS},{origin},{p},{partner},{change},Benchmark\n" for p in products]
    (dataset / "fiches").mkdir(exist_ok=True)
    (dataset / "fiches" / "flows.csv").write_text(
        "".join(["variable,region,product,partner,change,reason\n", *lines]), encoding="utf-8"
    )


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def fit(bench: Bench) -> None:
    """RAS beside its peers"""
    script("fit.py")


def full(bench: Bench) -> None:
    """The full-size sample: fresh, beside the floor, and after editing a fiche"""
    dataset = bench.full_sample()
    products = [r["code"] for r in read_rows(dataset / "products.csv") if r["kind"] != codes.MARGIN]
    floors, fresh_runs, edits = [], [], []
    for number in range(bench.rounds):
        bare = python(HERE / "floor.py", dataset)
        floors.append(replace(bare, seconds=float(bare.output)))
        write_fiche(dataset, products[:1], 0.01)
        fresh_runs.append(bench.fresh(dataset))
        if number == 0:
            bench.show_stages(dataset, fresh_runs[0])
        write_fiche(dataset, products[:1], 0.02)
        edits.append(bench.run(dataset))
        if number == 0:
            bench.show_stages(dataset, edits[0])
    write_fiche(dataset, products[::12], 0.03)
    floor, fresh, edit = map(median, (floors, fresh_runs, edits))
    show("floor: DuckDB reads, and sums the VAT file", floor)
    show("fresh", fresh)
    show("after editing a fiche of one product", edit)
    show(f"after editing a fiche of {len(products[::12])} products", bench.run(dataset))
    judge("fresh, in floors", fresh.seconds / floor.seconds, 10)
    judge("fresh, in seconds", fresh.seconds, 120)
    judge("fresh, in GB", max(run.peak for run in fresh_runs) / GIGABYTE, 4)
    judge("the edit of one product, in fresh runs", edit.seconds / fresh.seconds, 1 / 3)


def control(bench: Bench) -> None:
    """The full-size sample without and with disclosure control, directly and under Prefect"""
    dataset = bench.full_sample()

    def timed(engine: list[str], *program: object) -> Measure:
        with tempfile.TemporaryDirectory(dir=bench.scratch) as home:
            folders = ("--staging", Path(home, "staging"), "--outputs", Path(home, "outputs"))
            return python(*program, "run", dataset, *engine, *folders)

    for name, engine in {"directly": ["--direct"], "under Prefect": []}.items():
        pairs = [
            (timed(engine, HERE / "uncontrolled.py"), timed(engine, "-m", "flows"))
            for _ in range(bench.rounds)
        ]
        without, whole = (median(list(runs)) for runs in zip(*pairs, strict=True))
        show(f"{name}, without the control", without)
        show(f"{name}, with it", whole)
        judge(f"{name}, the share that it adds", whole.seconds / without.seconds - 1, 1 / 3)


def vat(bench: Bench) -> None:
    """The full-size sample with ten times the VAT lines"""
    dataset, runs = bench.full_sample(), []
    file = Path("firms", "vat.parquet")
    for lines in (VAT_LINES, 10 * VAT_LINES):
        python(HERE / "vat_lines.py", bench.data / dataset.name / file, dataset / file, lines)
        runs.append(bench.fresh(dataset))
        show(f"{lines:,} lines", runs[-1])
        bench.show_stages(dataset, runs[-1])
    judge("times as long", runs[1].seconds / runs[0].seconds, 11)
    judge(
        "GB, against memory_limit_mb", runs[1].peak / GIGABYTE, FirmSettings.memory_limit_mb / 1e3
    )


def belgium(bench: Bench) -> None:
    """belgium-2015, report included"""
    if dataset := reference("belgium-2015"):
        runs = [bench.fresh(dataset) for _ in range(bench.rounds)]
        show("fresh", median(runs))
        bench.show_stages(dataset, runs[-1])
        judge("seconds", median(runs).seconds, 3)


def regions(bench: Bench) -> None:
    """240 regions by 64 industries, report and release included"""
    dataset = bench.sample("regions-240", "--regions", 240)
    run = bench.fresh(dataset)
    show("fresh, with all its checks holding", run)
    bench.show_stages(dataset, run)
    size = sum(file.stat().st_size for file in bench.newest("outputs", dataset).iterdir())
    print(f"    the release has {size / GIGABYTE:.1f} GB")
    judge("minutes", run.seconds / 60, 15)
    judge("GB", run.peak / GIGABYTE, 8)


def audit(bench: Bench) -> None:
    """The independent audit of a release of 40 regions"""
    if tool := reference("../tools/audit.py"):
        dataset = bench.sample("regions-40", "--regions", 40)
        show("fresh", bench.fresh(dataset))
        show(
            "the audit, which passes", python("-B", tool, dataset, bench.newest("outputs", dataset))
        )


def start(bench: Bench) -> None:
    """irio --help, beside Python's own start"""
    show("python -c pass", median([python("-c", "pass") for _ in range(bench.rounds)]))
    run = median([irio("--help") for _ in range(bench.rounds)])
    show("irio --help", run)
    judge("seconds", run.seconds, 0.3)


def reading(bench: Bench) -> None:
    """A synthetic VAT file of 20 million lines in three forms, beside DuckDB's own reader"""
    script("reading.py")


def megbec(bench: Bench) -> None:
    """MegBec at the size of its paper"""
    script("megbec.py")


ROWS = {
    r.__name__: r
    for r in (start, belgium, fit, full, control, vat, regions, audit, reading, megbec)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(["rows:", *(f"  {name:<10}{row.__doc__}" for name, row in ROWS.items())]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help="what to measure; by default everything")
    add("--data", type=Path, default=HERE.parent / "raw" / "benchmarks", metavar="DIR",
        help="where the datasets are kept, and the runs are made")  # fmt: skip
    add("--rounds", type=int, default=3, metavar="N", help="runs behind a median; default: 3")
    args = parser.parse_args()
    if not set(args.rows) <= set(ROWS) or args.rounds < 1:
        parser.error(f"choose rows from {', '.join(ROWS)}, and one round or more")
    sys.stdout.reconfigure(line_buffering=True)
    print(hardware())
    args.data.mkdir(parents=True, exist_ok=True)
    for name in args.rows or ROWS:
        print(f"\n{name}: {ROWS[name].__doc__}")
        with tempfile.TemporaryDirectory(prefix="runs-", dir=args.data) as scratch:
            ROWS[name](Bench(args.data, Path(scratch), args.rounds))


if __name__ == "__main__":
    main()
