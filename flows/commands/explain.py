"""irio explain: trace a figure from the national tables to the result."""

import argparse
import sys
from math import ceil
from typing import TYPE_CHECKING

from flows.commands.run_options import add_level, add_run, decimals_for, heading, open_run
from flows.terminal import WIDTH, column_width, print_text, print_wrapped
from pipeline.accounts.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.review.explain.chain import Explanation

_BESIDE_ACCOUNTS = 40  # the width that the steps keep in a table of several accounts


def configure(parser: argparse.ArgumentParser) -> None:
    add_run(parser)
    add_level(parser)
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
        steps = explanation.steps
        write_csv(steps.assign(note=steps["note"].str.replace("\n", " ")), sys.stdout)
    else:
        print_text(explanation.title)
        print(heading(staged))
        _show(explanation)


def _show(explanation: "Explanation") -> None:
    from pipeline.review.explain.product import IMBALANCE
    from pipeline.review.supply_use import SUPPLY, USE

    steps, result = explanation.steps, explanation.result
    amounts = steps[result.index].set_axis(
        [f"{n:>2}. {words}" for n, words in enumerate(steps["description"], 1)]
    )
    decimals = decimals_for(amounts.abs().to_numpy().max())
    if len(result) == 1:
        decimals = min(max(decimals, decimals_for(abs(result.iloc[0])) - 2), decimals + 3)
    shown = amounts.abs() >= 0.5 * 10.0**-decimals
    if len(result) == 1:
        print(
            "\nEach row gives the figure as it stood after a step, and the change that this made."
        )
        _show_chain("", amounts.iloc[:, 0], result.iloc[0], decimals)
    else:
        print("\nRow 1 has the national figures. Each later row has the changes that a step made.")
        changes = amounts.where(shown).dropna(axis=1, how="all")
        for title, accounts in {"Supply": SUPPLY, "Use": USE}.items():
            _show_accounts(title, changes.filter(accounts), result, decimals)
        _show_chain("Imbalance: supply less use", amounts[IMBALANCE], result[IMBALANCE], decimals)

    _show_notes(
        steps["note"][shown.any(axis=1).to_numpy() | steps["step"].str.endswith("evidence")]
    )
    for title, exhibit in explanation.exhibits.items():
        if len(exhibit):
            print_wrapped(exhibit, title, decimals)


def _show_chain(title: str, amounts: "pd.Series", result: float, decimals: int) -> None:
    table = amounts.cumsum().to_frame("figure").assign(change=amounts.iloc[1:])
    table.loc["    Result", "figure"] = result
    print_wrapped(table.reset_index(names="step"), title, decimals)


def _show_accounts(title: str, changes: "pd.DataFrame", result: "pd.Series", decimals: int) -> None:
    """The steps that changed these accounts, in as many tables as the width asks for."""
    from pipeline.review.terms import legend

    if changes.empty:
        return
    changes = changes.T.assign(**{"    Result": result}).T
    widest = max(column_width(values, decimals) + 2 for _, values in changes.items())
    tables = ceil(changes.shape[1] / max((WIDTH - _BESIDE_ACCOUNTS) // widest, 1))
    each = ceil(changes.shape[1] / tables)
    for start in range(0, changes.shape[1], each):
        part = changes.iloc[:, start : start + each].dropna(how="all")
        heads = f"{title}, continued" if start else title
        print_wrapped(part.reset_index(names="step"), heads, decimals)
        print_text(legend(part.columns))


def _show_notes(notes: "pd.Series") -> None:
    from pipeline.review.terms import PAPER

    print("\nNotes on the steps")
    for position, note in notes.items():
        for n, paragraph in enumerate(note.splitlines()):
            print_text(paragraph, "    " if n else f"{position + 1:>2}. ", "    ")
    if notes.str.contains("§").any():
        print(f"§ refers to {PAPER}.")
