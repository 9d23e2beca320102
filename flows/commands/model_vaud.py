"""irio model vaud: the paper's results found again, or a variant of the user's."""

import argparse
from typing import TYPE_CHECKING

from flows.commands.model_options import add_shared, chosen_shock, show
from flows.terminal import print_table

if TYPE_CHECKING:
    from pipeline.models.simulation.deviations import Result


def configure(parser: argparse.ArgumentParser) -> None:
    add_shared(parser, "pipeline.models.vaud")


def run(args: argparse.Namespace) -> None:
    from pipeline.models.vaud.variants import run_variant

    shock = None if args.shock is None else chosen_shock(args)
    show(run_variant(shock, args.inputs), args, _print_findings if shock is None else None)


def _print_findings(result: "Result") -> None:
    solved, printed = result.facts, result.facts["printed"]
    print(
        f"Multiplier of public investment: {solved['public_investment_multiplier']:.4f} "
        f"(in the paper: {printed['public_investment_multiplier']:g})\n"
        "Private construction in 1976, with mortgages one point cheaper throughout: "
        f"{solved['mortgage_rate_effect']:+.1f}% "
        f"(in the paper: {printed['mortgage_rate_effect']:+g}%)"
    )
    print_table(result.tables["construction_measures"], f"{result.title} (%)", decimals=2)
    print("\nIC private construction, N employment, Y net cantonal product.")
