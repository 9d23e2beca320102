"""irio model megbec: a shock to the general equilibrium model, or the checks of its calibration."""

import argparse
from typing import TYPE_CHECKING

from flows.commands.model_options import add_release, add_shared, chosen_shock, release_name, show
from flows.commands.release_options import open_with_warnings

if TYPE_CHECKING:
    from pipeline.models.simulation.deviations import Result


def configure(parser: argparse.ArgumentParser) -> None:
    add_release(parser, years=10)
    add_shared(parser, "pipeline.models.megbec")
    parser.add_argument(
        "--check",
        action="store_true",
        help="test the benchmark, the numeraire, Walras's law and GDP, and print the gaps",
    )


def run(args: argparse.Namespace) -> None:
    from pipeline.models.megbec.variants import run_variant

    release = open_with_warnings(release_name(args), args.outputs)
    result = run_variant(release, chosen_shock(args), args.years, args.inputs, args.check)
    show(result, args, _print_checks if args.check else None)


def _print_checks(result: "Result") -> None:
    from pipeline.models.megbec.checks import LABELS

    years = result.facts["years"]
    print(f"{result.title}\n{result.facts['unknowns']:,} unknowns, {years[0]} to {years[-1]}")
    print("\nLargest relative gap")
    for name, gap in result.facts["checks"].items():
        print(f"{gap:8.1e}  {LABELS[name]}")
