"""The least that any use of the firm extracts costs: python benchmarks/floor.py DATASET.

DuckDB alone decodes every cell of every extract, and sums the VAT file by the supplier's and the
customer's region and industry in the register. It cleans nothing, and keeps only the register.
Prints the seconds that this took, without the start of Python and DuckDB.
"""

import sys
import time
from pathlib import Path

from pipeline.store.duck import connect, file_literal

FIRMS = """
CREATE TABLE firms AS
SELECT firm, (dense_rank() OVER (ORDER BY region, industry))::SMALLINT AS place, region, industry
FROM {register}
"""
DELIVERIES = """
WITH sums AS (
    SELECT s.place AS origin, c.place AS destination, sum(value) AS value
    FROM {vat} JOIN firms s ON s.firm = supplier JOIN firms c ON c.firm = customer
    GROUP BY ALL
), places AS (SELECT DISTINCT place, region, industry FROM firms)
SELECT s.region, s.industry, c.region, c.industry, value
FROM sums JOIN places s ON s.place = origin JOIN places c ON c.place = destination
"""


def floor(dataset: Path) -> float:
    files = {path.stem: file_literal(path) for path in (dataset / "firms").iterdir()}
    with connect() as database:
        started = time.perf_counter()
        for name, file in files.items():
            if name != "vat":
                database.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {file}").fetchall()
        database.execute(FIRMS.format(**files))
        database.execute(f"CREATE TABLE deliveries AS {DELIVERIES.format(**files)}")
        return time.perf_counter() - started


if __name__ == "__main__":
    print(floor(Path(sys.argv[1])))
