"""irio multipliers: the multipliers, linkages and inverses of a release."""

import argparse
import sys
from typing import TYPE_CHECKING

from flows.commands import analysis_options as shared
from flows.commands.release_options import add_release
from flows.terminal import print_table

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.analysis.system import System


def configure(parser: argparse.ArgumentParser) -> None:
    add_release(parser)
    shared.add_results(parser, "every table and the inverses")
    shared.add_measures(parser)
    shared.add_households(parser)


def run(args: argparse.Namespace) -> None:
    from pipeline.analysis.multipliers import multipliers
    from pipeline.analysis.results import write_multipliers
    from pipeline.publish.export.destination import export_folder
    from pipeline.publish.export.text import write_csv

    system = shared.load_system(args)
    found = multipliers(system)
    if args.to:
        with export_folder(args.to, system.view.release) as draft:
            write_multipliers(system, found, draft)
    if args.csv:
        write_csv(found, sys.stdout)
        return
    _print_summary(system, found)
    shared.print_households(system)
    shared.print_ending(args)


def _print_summary(system: "System", found: "pd.DataFrame") -> None:
    from pipeline.analysis.multipliers import linkages, regional_averages, unit_per_demand

    shared.print_heading(system)
    print("Each multiplier is the mean of a region's industries, weighted by their output.")
    for name, averages in regional_averages(system, found).groupby("measure", sort=False):
        if averages["total"].any():
            title = f"{name} ({unit_per_demand(system, name)})"
            shared.print_measure(averages.drop(columns="measure"), title)
    key = linkages(system, spillovers=False).query("key")
    key = key.nlargest(shared.SECTORS_SHOWN, "output").reset_index()
    if len(key):
        key["label"] = key["industry"].map(system.view.labels["sector"]).str[:45]
        columns = ["region", "industry", "backward_index", "forward_index", "label"]
        print_table(key[columns], "Largest key sectors: both linkages above the mean", decimals=2)
