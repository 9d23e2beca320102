"""irio import: make a dataset from a publisher's files."""

import argparse
import re
import textwrap
from pathlib import Path

from flows.terminal import typed

_COUNTRY_ALIASES = {"GR": "EL", "GB": "UK"}


def country_code(text: str) -> str:
    """Eurostat's code for a country."""
    if not re.fullmatch("[A-Za-z]{2}", text):
        raise argparse.ArgumentTypeError("give two letters, such as BE")
    return _COUNTRY_ALIASES.get(text.upper(), text.upper())


def four_digits(text: str) -> int:
    """A year."""
    if not re.fullmatch("(19|20)[0-9]{2}", text):
        raise argparse.ArgumentTypeError("give a year, such as 2019")
    return int(text)


def configure(parser: argparse.ArgumentParser) -> None:
    publishers = parser.add_subparsers(dest="publisher", metavar="PUBLISHER", required=True)
    summary = "supply and use tables and regional accounts from Eurostat"
    eurostat = publishers.add_parser(
        "eurostat", help=summary, description=summary, allow_abbrev=False
    )
    eurostat.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a table as JSON-stat, TSV or SDMX-CSV, gzipped or not; a file of the regions' "
        "coordinates; or a folder of such files",
    )
    eurostat.add_argument(
        "--country", required=True, type=country_code, metavar="CC", help="two letters, such as BE"
    )
    eurostat.add_argument("--year", required=True, type=four_digits, help="the year of the tables")
    eurostat.add_argument(
        "--nuts", required=True, type=int, choices=(1, 2, 3), help="the regions' NUTS level"
    )

    summary = "the workbook of Belgium's Federal Planning Bureau"
    fpb = publishers.add_parser("fpb", help=summary, description=summary, allow_abbrev=False)
    fpb.add_argument("workbook", type=Path, metavar="WORKBOOK")
    fpb.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="regional accounts from Eurostat"
    )
    fpb.add_argument("--year", type=four_digits, help="default: from the date in the file's name")
    fpb.add_argument(
        "--nuts", type=int, choices=(1, 2, 3), default=1, help="the regions' NUTS level; default: 1"
    )
    for publisher in (eurostat, fpb):
        publisher.add_argument(
            "--to", required=True, type=Path, metavar="FOLDER", help="a new or empty folder"
        )


def run(args: argparse.Namespace) -> None:
    from pipeline.sources.eurostat.importer import import_eurostat
    from pipeline.sources.fpb import import_fpb
    from pipeline.sources.importing.draft import NOTES_FILE, write_draft
    from pipeline.store.folders import require_unused

    require_unused(args.to)
    if args.publisher == "fpb":
        draft = import_fpb(args.workbook, args.files, args.year, args.nuts)
    else:
        draft = import_eurostat(args.files, args.country, args.year, args.nuts)
    write_draft(draft, args.to)
    for heading, lines in draft.account().items():
        print(heading)
        for line in lines:
            print(
                textwrap.fill(
                    line, 100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
                )
            )
        print()
    print(f"Wrote {args.to}, with these notes in {NOTES_FILE}. Next: irio run {typed(args.to)}")
