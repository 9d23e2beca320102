"""irio multipliers: the multipliers, linkages and inverses of a release."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from flows.commands.release_options import (
    add_analysis,
    add_release,
    heading,
    load_system,
    print_measure,
)
from flows.terminal import print_table

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.analysis.system import System
    from pipeline.publish.export.view import View

KEY_SECTORS_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add_release(parser)
    add_analysis(parser)
    parser.add_argument(
        "--to", type=Path, metavar="DIR", help="write every table and the inverses to a new folder"
    )


def run(args: argparse.Namespace) -> None:
    from pipeline.analysis.multipliers import multipliers
    from pipeline.analysis.results import write_multipliers
    from pipeline.publish.export.destination import export_folder
    from pipeline.publish.export.text import write_csv

    view, system = load_system(args)
    if args.to:
        with export_folder(args.to, view.release) as draft:
            write_multipliers(view, system, draft)
    if args.csv:
        write_csv(multipliers(system), sys.stdout)
        return
    _print_summary(view, system, multipliers(system))
    print(f"\nWrote {args.to}" if args.to else "\nAdd --csv or --to DIR to get every industry.")


def _print_summary(view: "View", system: "System", found: "pd.DataFrame") -> None:
    from pipeline.analysis.multipliers import linkages, regional_averages

    print(heading(view))
    for measure, averages in regional_averages(system, found).groupby("measure", sort=False):
        title = (
            f"{measure}: effect of one unit of final demand; mean of industries, weighted by output"
        )
        print_measure(averages.drop(columns="measure"), title)
    key = linkages(system).query("key").nlargest(KEY_SECTORS_SHOWN, "output")
    if len(key):
        key["label"] = key["industry"].map(view.labels["sector"]).str[:45]
        columns = ["region", "industry", "backward_index", "forward_index", "label"]
        print_table(key[columns], "Largest key sectors: both linkages above the mean", decimals=2)
