"""The least that any use of some large files costs: python benchmarks/floor.py DATASET|TABLE.

DuckDB alone decodes every cell of a parquet table. Of a dataset it does so for every firm extract,
and sums the VAT file by the supplier's and the customer's region and industry in the register. It
cleans nothing, and keeps only the register.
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


def floor(source: Path) -> float:
    paths = [source] if source.is_file() else (source / "firms").iterdir()
    files = {path.stem: file_literal(path) for path in paths}
    with connect() as database:
        started = time.perf_counter()
        for name, file in files.items():
            if name != "vat":
                database.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {file}").fetchall()
        if "vat" in files:
            database.execute(DELIVERIES.format(**files))
        return time.perf_counter() - started


if __name__ == "__main__":
    print(floor(Path(sys.argv[1])))
