"""The rows of run.py with hundreds of regions."""

import shutil
from dataclasses import replace
from pathlib import Path

from bench import HERE, Bench, read_rows
from measure import GIGABYTE, Measure, irio, judge, median, python, show


def regions(bench: Bench) -> None:
    """240 regions by 64 industries: compiled and analysed, beside DuckDB's scan of the table"""
    dataset = bench.sample("regions-240", "--regions", 240)
    run, release = _compiled(bench, dataset)
    scans = [python(HERE / "floor.py", release / "iot.parquet") for _ in range(bench.rounds)]
    scan = median([replace(scan, seconds=float(scan.output)) for scan in scans])
    show("floor: DuckDB decodes every cell of iot", scan)
    once, apart = _gigabytes(bench)
    judge("the run, in scans", run.seconds / scan.seconds, 13)
    judge("the run, in GB", run.peak / GIGABYTE, 8)
    judge("its disk, over that with copies", once / apart, 2 / 3)
    impact = median([_impact(bench, dataset, release) for _ in range(bench.rounds)])
    for name, found, most_scans, most_gigabytes in (
        ("irio impact", impact, 8, 4),
        ("irio multipliers", irio("multipliers", release), 25, 5),
    ):
        show(name, found)
        judge("in scans", found.seconds / scan.seconds, most_scans)
        judge("in GB", found.peak / GIGABYTE, most_gigabytes)


def districts(bench: Bench) -> None:
    """400 regions by 64 industries, of which two are merged, and then one impact"""
    source = bench.sample("regions-400", "--regions", 400)
    dataset = shutil.copytree(source, bench.scratch / source.name)
    first, second = (row["code"] for row in read_rows(dataset / "industries.csv")[:2])
    merges = [
        f"{by},{code},{first}+{second}\n"
        for by in ("industry", "product")
        for code in (first, second)
    ]
    (dataset / "merges.csv").write_text("".join(["by,code,group\n", *merges]), encoding="utf-8")
    run, release = _compiled(bench, dataset)
    show("irio impact", impact := _impact(bench, dataset, release))
    judge("minutes for both", (run.seconds + impact.seconds) / 60, 10)
    judge("GB", max(run.peak, impact.peak) / GIGABYTE, 8)


def _compiled(bench: Bench, dataset: Path) -> tuple[Measure, Path]:
    show("fresh, with all its checks holding", run := bench.fresh(dataset))
    bench.show_stages(dataset, run)
    once, apart = _gigabytes(bench)
    print(f"    staging and release take {once:.1f} GB, and {apart:.1f} GB if they share nothing")
    return run, bench.newest("outputs", dataset)


def _impact(bench: Bench, dataset: Path, release: Path) -> Measure:
    """A shock to a product, which needs the use table too, with type II."""
    region = read_rows(dataset / "regions.csv")[0]["code"]
    product = read_rows(dataset / "products.csv")[4]["code"]
    shock = bench.scratch / "shock.csv"
    shock.write_text(f"region,product,value\n{region},{product},100\n", encoding="utf-8")
    return irio("impact", release, shock)


def _gigabytes(bench: Bench) -> tuple[float, float]:
    """Of staging and release together, with each file once; and of each by itself, added up."""
    sizes = [
        {path.stat().st_ino: path.stat().st_size for path in (bench.scratch / name).rglob("*")}
        for name in ("staging", "outputs")
    ]
    together = sizes[0] | sizes[1]
    return sum(together.values()) / GIGABYTE, sum(sum(s.values()) for s in sizes) / GIGABYTE
