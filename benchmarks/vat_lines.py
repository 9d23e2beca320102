"""Resize a VAT file: python benchmarks/vat_lines.py SOURCE TARGET LINES.

The lines are picked evenly, and some twice if there are too few. Their sum stays about the same.
"""

import sys
from pathlib import Path

from pipeline.store.duck import connect, file_literal, literal


def resize(source: Path, target: Path, lines: int) -> None:
    rows = f"read_parquet({file_literal(source)}, file_row_number = true)"
    with connect() as database:
        (count,) = database.execute(f"SELECT count(*) FROM {rows}").fetchone()
        database.execute(f"""
            COPY (
                SELECT supplier, customer, value * {count / lines} AS value
                FROM {rows} JOIN range({lines}) lines(n) ON file_row_number = n * {count} // {lines}
                ORDER BY n
            ) TO {literal(target)} (FORMAT parquet, COMPRESSION zstd)
        """)


if __name__ == "__main__":
    resize(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
