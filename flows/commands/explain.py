"""irio explain: trace a figure from the national tables to the result."""

import argparse
import sys
import textwrap
from typing import TYPE_CHECKING

from flows.commands.run_options import add_run, decimals_for, heading, open_run
from flows.terminal import print_table
from pipeline.accounts.errors import InputError

if TYPE_CHECKING:
    from pipeline.review.explain.chain import Explanation

_WIDTH = 100


def configure(parser: argparse.ArgumentParser) -> None:
    add_run(parser)
    cell = parser.add_argument_group("a cell of the input-output table").add_argument
    cell(
        "--from",
        dest="row",
        nargs=2,
        metavar=("ORIGIN", "CODE"),
        help="REGION INDUSTRY, imports PRODUCT, taxes D21X31|D211, or value_added COMPONENT",
    )
    cell("--to", nargs=2, metavar=("REGION", "USER"), help="USER is an industry or a final use")
    product = parser.add_argument_group("or a product in a region").add_argument
    product("--region", metavar="REGION")
    product("--product", metavar="PRODUCT")
    parser.add_argument("--csv", action="store_true", help="print the steps as CSV, to every digit")


def run(args: argparse.Namespace) -> None:
    from pipeline.publish.export.text import write_csv
    from pipeline.review.explain.cell import explain_cell
    from pipeline.review.explain.product import explain_product

    given = [option is not None for option in (args.row, args.to, args.region, args.product)]
    if given not in ([True, True, False, False], [False, False, True, True]):
        raise InputError(
            "Name a cell with --from ORIGIN CODE --to REGION USER, "
            "or else a product in a region with --region REGION --product PRODUCT."
        )
    staged = open_run(args)
    if args.row:
        explanation = explain_cell(staged, *args.row, *args.to)
    else:
        explanation = explain_product(staged, args.region, args.product)
    if args.csv:
        write_csv(explanation.steps, sys.stdout)
    else:
        print(f"{explanation.title}\n{heading(staged)}\n")
        _show(explanation)


def _show(explanation: "Explanation") -> None:
    import pandas as pd

    steps, result = explanation.steps, explanation.result
    amounts = steps[result.index]
    decimals = decimals_for(amounts.abs().to_numpy().max())
    shown = amounts.abs() >= 0.5 * 10.0**-decimals
    numbered = [f"{n:>2}. {step}" for n, step in enumerate(steps["step"], 1)]
    if len(result) == 1:
        decimals = min(max(decimals, decimals_for(abs(result.iloc[0])) - 2), decimals + 3)
        table = amounts.assign(total=amounts.cumsum().iloc[:, 0])
    else:
        table = amounts.where(shown).loc[:, shown.any()]
    table = pd.concat([table, result.to_frame().T.reindex(columns=table.columns)])
    table.insert(0, "step", [*numbered, "    result"])
    print_table(table, decimals=decimals)

    print()
    for number, (note, moved) in enumerate(zip(steps["note"], shown.any(axis=1), strict=True), 1):
        if note and (moved or numbered[number - 1].endswith("evidence")):
            print(textwrap.fill(f"{number:>2}. {note}", _WIDTH, subsequent_indent="    "))
    for title, exhibit in explanation.exhibits.items():
        if len(exhibit):
            print_table(exhibit, title, decimals)
