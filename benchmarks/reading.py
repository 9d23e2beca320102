"""Time the reading of a dataset, and of a large synthetic VAT file in several forms.

python benchmarks/reading.py [DATASET] [--lines 20000000]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from pipeline.sources.dataset import read_dataset
from pipeline.sources.extracts import open_extract
from pipeline.sources.schemas import FIRM_TABLES
from pipeline.store.duck import connect, literal

LINES = """
SELECT (200000000 + hash(i) % 800000)::VARCHAR AS supplier,
    (200000000 + hash(i + 1) % 800000)::VARCHAR AS customer,
    round((hash(i + 2) % 10000000) / 100, 2) AS value
FROM range({count}) lines(i)
"""
COMMAS = "SELECT supplier, customer, replace(value::VARCHAR, '.', ',') AS value FROM ({lines})"
FORMS = {
    "vat.parquet": ("{lines}", "FORMAT parquet", "read_parquet({path})"),
    "vat.csv": ("{lines}", "FORMAT csv", "read_csv({path}, types = [VARCHAR, VARCHAR, DOUBLE])"),
    "semicolons.csv": (
        COMMAS,
        "FORMAT csv, DELIMITER ';'",
        "read_csv({path}, types = [VARCHAR, VARCHAR, DOUBLE], sep = ';', decimal_separator = ',')",
    ),
}
SUM = "SELECT count(DISTINCT supplier), max(customer), sum(value) FROM vat"


def timed(work: Callable[[], object]) -> str:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return f"{time.perf_counter() - wall:6.2f} s ({time.process_time() - cpu:.2f} s of CPU)"


def compare(path: Path, direct: str) -> None:
    """Open a file and sum it: with irio, and with DuckDB told its form."""

    def with_irio() -> None:
        with connect(2000, path.parent / "spill") as connection:
            open_extract(connection, path, FIRM_TABLES["vat"], {})
            connection.execute(SUM).fetchall()

    def with_duckdb() -> None:
        kind = "VIEW" if path.suffix == ".parquet" else "TABLE"
        with connect(2000, path.parent / "spill") as connection:
            connection.execute(f"CREATE {kind} vat AS FROM {direct.format(path=literal(path))}")
            connection.execute(SUM).fetchall()

    print(f"{path.name:16} irio {timed(with_irio)}   DuckDB alone {timed(with_duckdb)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path, nargs="?")
    parser.add_argument("--lines", type=int, default=20_000_000)
    args = parser.parse_args()
    if args.dataset:
        print(f"{args.dataset.name:16} {timed(lambda: read_dataset(args.dataset))}")
    lines = LINES.replace("{count}", str(args.lines))
    for name, (query, options, direct) in FORMS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / name
            with connect() as connection:
                query = query.format(lines=lines)
                connection.execute(f"COPY ({query}) TO {literal(path)} ({options})")
            compare(path, direct)


if __name__ == "__main__":
    main()
