"""irio sql: query the staged tables of a run."""

import argparse
import csv
import sys
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any

from flows.commands.run_options import add_level, add_run, open_run
from flows.terminal import print_table

if TYPE_CHECKING:
    import pyarrow as pa

_MOST_SHOWN = 1000


def configure(parser: argparse.ArgumentParser) -> None:
    add_run(parser)
    add_level(parser)
    parser.add_argument("query", metavar="QUERY", help="one SELECT, in DuckDB's SQL")
    parser.add_argument("--csv", action="store_true", help="print every row and digit, as CSV")


def run(args: argparse.Namespace) -> None:
    from pipeline.review.query import query

    with closing(query(open_run(args).run, args.query)) as batches:
        names = next(batches).schema.names
        (_print_csv if args.csv else _print_aligned)(names, batches)


def _rows(batch: "pa.RecordBatch") -> list[tuple[Any, ...]]:
    return list(zip(*(column.to_pylist() for column in batch.columns), strict=True))


def _print_csv(names: list[str], batches: Iterator["pa.RecordBatch"]) -> None:
    from pipeline.publish.export.text import inert

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(inert, names))
    for batch in batches:
        writer.writerows([inert(c) if isinstance(c, str) else c for c in r] for r in _rows(batch))


def _print_aligned(names: list[str], batches: Iterator["pa.RecordBatch"]) -> None:
    import pandas as pd

    rows: list[tuple[Any, ...]] = []
    for batch in batches:
        rows += _rows(batch.slice(0, _MOST_SHOWN + 1))
        if len(rows) > _MOST_SHOWN:
            break
    columns = [
        pd.Series(cells, name=name, dtype=object)
        for name, *cells in (
            _aligned(name, [row[n] for row in rows[:_MOST_SHOWN]]) for n, name in enumerate(names)
        )
    ]
    print_table(pd.concat(columns, axis=1))
    if len(rows) > _MOST_SHOWN:
        print(f"These are the first {_MOST_SHOWN:,} rows. --csv prints all.", file=sys.stderr)


def _aligned(name: str, values: list[Any]) -> list[str]:
    """A column as text under its name. Numbers stand to the right, and tiny ones do not vanish."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.2e}" if 0 < abs(value) < 1e-3 else f"{value:z,.3f}"
        return "" if value is None else str(value)

    cells = [name, *map(text, values)]
    is_text = any(isinstance(value, str) for value in values)
    width = max(map(len, cells))
    return cells if is_text else [cell.rjust(width) for cell in cells]
