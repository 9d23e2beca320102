"""What the commands that read a release share."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from flows.terminal import add_outputs, print_table
from pipeline.accounts import codes

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.analysis.system import System
    from pipeline.publish.export.view import View
    from pipeline.publish.reading import Release


def add_release(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="a dataset, NAME/RELEASE_ID, or a release's folder"
    )
    add_outputs(parser)


def add_regrouping(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--spread-extra-regio",
        action="store_true",
        help="share the extra-regio out over the other regions",
    )
    add(
        "--aggregate",
        type=Path,
        metavar="FILE",
        help="sum codes into groups, by a table with the columns by, group, code",
    )


def add_analysis(parser: argparse.ArgumentParser) -> None:
    add_regrouping(parser)
    add = parser.add_argument
    add(
        "--satellite",
        type=Path,
        metavar="FILE",
        help="add your own measures, such as emissions, from a table with the columns indicator, "
        "region, industry, value",
    )
    add(
        "--income",
        choices=(codes.COMPENSATION, codes.VALUE_ADDED),
        default=codes.COMPENSATION,
        help="what households earn: compensation of employees (the default), or all value added",
    )
    add("--csv", action="store_true", help="print every row as CSV instead of the summary")


def open_with_warnings(name: str, outputs: Path) -> "Release":
    """Open a release, and pass on the serious warnings that it carries."""
    from pipeline.api import open_release

    release = open_release(name, outputs)
    for warning in release.warnings:
        print(f"Warning from the release: {warning}", file=sys.stderr)
    return release


def load_system(args: argparse.Namespace) -> tuple["View", "System"]:
    """Open the release as the options ask, and tell the user what it does not allow."""
    from pipeline.analysis.inputs import read_satellite
    from pipeline.analysis.system import system_of
    from pipeline.publish.export.view import view_of

    release = open_with_warnings(args.name, args.outputs)
    view = view_of(release, spread=args.spread_extra_regio, aggregation=args.aggregate)
    satellites = read_satellite(args.satellite, view.table) if args.satellite else {}
    system = system_of(view.table, satellites, args.income)
    for note in system.notes:
        print(f"Note: {note}", file=sys.stderr)
    return view, system


def heading(view: "View") -> str:
    release = view.release
    title = f"{release.title} (synthetic)" if release.synthetic else release.title
    return f"{title}. Money in {release.unit}; other measures in their source's unit."


def print_measure(table: "pd.DataFrame", title: str) -> None:
    """Print the largest figure to four digits or more, whatever the measure's unit."""
    largest = table.select_dtypes("float").abs().to_numpy().max(initial=0) or 1
    print_table(table, title, decimals=max(0, 3 - math.floor(math.log10(largest))))
