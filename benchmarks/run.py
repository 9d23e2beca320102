"""Measure each figure of docs/performance.md beside its peer, floor or target.

Every run is a new process, into empty folders unless it follows an edit. The synthetic datasets are
kept for the next time; delete their folder after changing the sample.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from bench import HERE, Bench, read_rows, reference
from large import districts, regions
from measure import GIGABYTE, Measure, hardware, judge, median, python, show
from small import belgium, prefect, start

from pipeline.accounts import codes
from pipeline.accounts.settings.firms import FirmSettings

VAT_LINES = 2_000_000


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


def fit(bench: Bench) -> None:
    """RAS beside its peers"""
    script("fit.py")


def full(bench: Bench) -> None:
    """The full-size sample: fresh, beside the floor, and after editing a fiche"""
    dataset = bench.full_sample()
    products = [r["code"] for r in read_rows(dataset / "products.csv") if r["kind"] != codes.MARGIN]
    scattered, floors, fresh_runs, edits, wide_edits = products[::12], [], [], [], []
    for number in range(bench.rounds):
        bare = python(HERE / "floor.py", dataset)
        floors.append(replace(bare, seconds=float(bare.output)))
        for runs, run, changed, change in (
            (fresh_runs, bench.fresh, products[:1], 0.01),
            (edits, bench.run, products[:1], 0.02),
            (wide_edits, bench.run, scattered, 0.03),
        ):
            write_fiche(dataset, changed, change)
            runs.append(run(dataset))
            if number == 0:
                bench.show_stages(dataset, runs[0])
    floor, fresh, edit, wide = map(median, (floors, fresh_runs, edits, wide_edits))
    show("floor: DuckDB reads, and sums the VAT file", floor)
    show("fresh", fresh)
    show("after editing a fiche of one product", edit)
    show(f"after editing a fiche of {len(scattered)} products", wide)
    judge("fresh, in floors", fresh.seconds / floor.seconds, 6)
    judge("fresh, in seconds", fresh.seconds, 120)
    judge("fresh, in GB", max(run.peak for run in fresh_runs) / GIGABYTE, 4)
    judge("the edit of one product, in fresh runs", edit.seconds / fresh.seconds, 1 / 3)
    judge(f"the edit of {len(scattered)}, in fresh runs", wide.seconds / fresh.seconds, 1 / 4)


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


def audit(bench: Bench) -> None:
    """The independent audit of a release of 40 regions"""
    if tool := reference("../tools/audit.py"):
        dataset = bench.sample("regions-40", "--regions", 40)
        show("fresh", bench.fresh(dataset))
        show(
            "the audit, which passes", python("-B", tool, dataset, bench.newest("outputs", dataset))
        )


def reading(bench: Bench) -> None:
    """A synthetic VAT file of 20 million lines in three forms, beside DuckDB's own reader"""
    script("reading.py")


def megbec(bench: Bench) -> None:
    """MegBec at the size of its paper"""
    script("megbec.py")


_RUNS = (start, belgium, prefect, full, control, vat, regions, districts, audit)
ROWS = {row.__name__: row for row in (*_RUNS, fit, reading, megbec)}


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
    os.environ.pop("PREFECT_API_URL", None)
    args.data = args.data.resolve()
    args.data.mkdir(parents=True, exist_ok=True)
    for name in args.rows or ROWS:
        print(f"\n{name}: {ROWS[name].__doc__}")
        with tempfile.TemporaryDirectory(prefix="runs-", dir=args.data) as scratch:
            os.environ["PREFECT_HOME"] = str(Path(scratch, "prefect"))
            ROWS[name](Bench(args.data, Path(scratch), args.rounds))


if __name__ == "__main__":
    main()
