"""Time the firm extracts against a bare DuckDB query: python benchmarks/firms.py DATASET.

DATASET is a folder written by `irio sample --size full`. The floor reads every extract, and sums
the VAT file by the supplier's and the customer's region and industry in the register.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from pipeline.accounts.journal import Journal
from pipeline.firms import summarise
from pipeline.regional.national import national_tables
from pipeline.sources.dataset import read_dataset
from pipeline.sources.extracts import find_extracts
from pipeline.store.duck import connect, file_literal

ROUNDS = 3


def floor(folder: Path) -> None:
    with connect() as database:
        for name, path in find_extracts(folder).items():
            kind = "VIEW" if name == "vat" else "TABLE"
            database.execute(f"CREATE {kind} {name} AS FROM {file_literal(path)}")
        database.execute("""
            SELECT s.region, s.industry, c.region, c.industry, sum(value) FROM vat
            JOIN register s ON s.firm = supplier JOIN register c ON c.firm = customer
            GROUP BY ALL
        """).fetchall()


def seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def main(folder: Path) -> None:
    dataset = read_dataset(folder)
    national = national_tables(dataset, Journal())
    with tempfile.TemporaryDirectory() as scratch:
        tasks = (
            lambda: floor(folder),
            lambda: summarise(folder, dataset, national, Path(scratch) / "spill"),
        )
        rounds = [[seconds(task) for task in tasks] for _ in range(ROUNDS)]
    bare, whole = map(min, zip(*rounds, strict=True))
    print(f"floor {bare:.1f} s, extracts to evidence {whole:.1f} s: {whole / bare:.1f} times")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
