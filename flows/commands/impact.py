"""irio impact: the effect of a demand shock."""

import argparse
import sys
from pathlib import Path

from flows.commands.release_options import (
    add_analysis,
    add_release,
    heading,
    load_system,
    print_measure,
)

SECTORS_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add_release(parser)
    parser.add_argument(
        "shock",
        type=Path,
        metavar="SHOCK",
        help="a table with the columns region, value, and industry or final_use",
    )
    add_analysis(parser)


def run(args: argparse.Namespace) -> None:
    from pipeline.analysis.effects import by_region, effects
    from pipeline.analysis.inputs import read_shock
    from pipeline.publish.export.text import write_csv

    view, system = load_system(args)
    found = effects(system, read_shock(args.shock, view.table, view.release.unit))
    if args.csv:
        write_csv(found, sys.stdout)
        return
    print(heading(view))
    for measure, rows in found.groupby("measure", sort=False):
        print_measure(by_region(rows), f"Change in {measure}")
    output = found.query("measure == 'output' and type_I != 0").drop(columns="measure")
    largest = output.sort_values("type_I", key=abs, ascending=False).head(SECTORS_SHOWN)
    largest["label"] = largest["industry"].map(lambda code: view.labels["sector"][code][:35])
    print_measure(largest, "Largest changes in output")
    print("\nAdd --csv to get every industry.")
