"""The least that any use of the firm extracts costs: python benchmarks/floor.py DATASET.

DuckDB alone decodes every cell of every extract, and sums the VAT file by the supplier's and the
customer's region and industry in the register. It cleans nothing, and keeps only the register.
Prints the seconds that this took, without the start of Python and DuckDB.
"""

import sys
import time
from pathlib import Path

from pipeline.store.duck import connect, file_literal

# Numbering the regional industries first is a third quicker than summing by their codes.
DELIVERIES = """
CREATE TABLE places AS
SELECT *, (row_number() OVER ())::SMALLINT AS place
FROM (SELECT DISTINCT region, industry FROM {register});

CREATE TABLE firms AS SELECT firm, place FROM {register} JOIN places USING (region, industry);

CREATE TABLE deliveries AS
SELECT s.region, s.industry, c.region AS to_region, c.industry AS to_industry, value
FROM (
    SELECT s.place AS origin, c.place AS destination, sum(value) AS value
    FROM {vat} JOIN firms s ON s.firm = supplier JOIN firms c ON c.firm = customer
    GROUP BY ALL
)
JOIN places s ON s.place = origin JOIN places c ON c.place = destination
"""


def floor(dataset: Path) -> float:
    files = {path.stem: file_literal(path) for path in (dataset / "firms").iterdir()}
    with connect() as database:
        started = time.perf_counter()
        for name, file in files.items():
            if name != "vat":
                database.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {file}").fetchall()
        database.execute(DELIVERIES.format(**files))
        return time.perf_counter() - started


if __name__ == "__main__":
    print(floor(Path(sys.argv[1])))
