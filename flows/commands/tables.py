"""irio tables: list the staged tables of a run."""

import argparse
from pathlib import Path

from flows.commands.run_options import add_level, add_run, open_run
from flows.terminal import print_table
from pipeline.accounts.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add_run(parser)
    add_level(parser)
    add = parser.add_argument
    add("word", nargs="?", metavar="WORD", help="only tables with this word, with their columns")
    add("--views", type=Path, metavar="FILE", help="write a new DuckDB file of views instead")


def run(args: argparse.Namespace) -> None:
    import pandas as pd

    from pipeline.review.catalogue import VIEWS, catalogue, write_views

    found = open_run(args).run
    if args.views:
        print(f"Wrote {write_views(found, args.views)}. Open it read-only in a DuckDB client.")
        return
    word = (args.word or "").casefold()
    tables = [t for t in catalogue(found) if word in f"{t.title} {t.description}".casefold()]
    if word and not tables:
        raise InputError(
            f"No table has '{args.word}' in its name or description. Leave the word out to list "
            "them all."
        )
    if word:
        for table in tables:
            print(f"{table.title}: {table.description}")
            print(f"    {table.rows:,} rows of {', '.join(table.columns)}")
    else:
        rows = [(table.title, table.rows, table.description) for table in tables]
        print_table(pd.DataFrame(rows, columns=["table", "rows", "holds"]))
    print(f"\nRun:   {found.folder}")
    if (found.folder / VIEWS).exists():
        print(f"Views: {found.folder / VIEWS}")
