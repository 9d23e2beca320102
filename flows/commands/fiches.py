"""irio fiches: suggest balancing sheets, or preview one."""

import argparse
from pathlib import Path

from flows.commands.run_options import add_run, count, decimals_for, heading, open_run
from flows.terminal import print_table
from pipeline.accounts.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    summary = "rank the largest imbalances or modelled flows, and write a draft fiche for each"
    suggest = actions.add_parser("suggest", help=summary, description=summary, allow_abbrev=False)
    add_run(suggest)
    suggest.add_argument("--top", type=count, default=5, metavar="N", help="default: 5")
    suggest.add_argument("--to", type=Path, metavar="DIR", help="default: ./drafts/NAME")
    suggest.set_defaults(action=_suggest)

    summary = "preview what fiches would do to the balancing, without making a run"
    check = actions.add_parser("check", help=summary, description=summary, allow_abbrev=False)
    add_run(check)
    check.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="default: the dataset's fiches/ as it is",
    )
    check.add_argument("--top", type=count, default=15, metavar="N", help="rows shown; default: 15")
    check.set_defaults(action=_check)


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _suggest(args: argparse.Namespace) -> None:
    from pipeline.review.fiches.drafts import check_folder, write_draft
    from pipeline.review.fiches.suggest import suggest

    staged = open_run(args)
    folder = args.to or Path("drafts", staged.run.folder.parent.name)
    check_folder(folder)
    found, about = suggest(staged, args.top), heading(staged)
    print(about)
    if not found:
        print(
            "No imbalance is left for steps 3 and 4, and no flow is modelled: nothing to suggest."
        )
        return
    decimals = decimals_for(abs(found[0].amount))
    for rank, suggestion in enumerate(found, 1):
        title = f"{rank}. {suggestion.headline} of {abs(suggestion.amount):,.{decimals}f}"
        print_table(suggestion.accounts, title, decimals)
        if suggestion.moves:
            print(f"Draft: {write_draft(suggestion, folder, about, staged.dataset.fiches)}")
        else:
            print("No draft: no direct flow can shrink this. Move output, imports or use instead.")
    home = Path(staged.run.manifest["folder"], "fiches")
    print(f"\nA draft takes effect once you move it into {home}.")
    print("Edit it first, and preview it with `irio fiches check`.")


def _check(args: argparse.Namespace) -> None:
    from pipeline.review.fiches.preview import preview

    staged = open_run(args)
    effect = preview(staged, args.files)
    print(heading(staged))
    for warning in effect.warnings:
        print(f"Note: {warning}")
    if len(effect.imbalances) or len(effect.trade):
        tables = {
            "Supply less use, after the fiches": effect.imbalances,
            "Flows, after balancing": effect.trade,
        }
        for title, table in tables.items():
            if len(table):
                cut = f" (the {args.top} largest of {len(table)})" * (len(table) > args.top)
                largest = table[["before", "after"]].abs().max(axis=None)
                print_table(table[: args.top], title + cut, decimals_for(largest))
        if effect.trade.empty:
            print("\nThe balanced flows would not change: the later steps arrive at the same ones.")
        print_table(effect.steps, "Sum of absolute imbalances, and all flows, after each step")
    else:
        print("No imbalance and no flow would change.")
    if effect.faults:
        raise InputError(*(f"The next run would stop: {fault}" for fault in effect.faults))
    print("\nAccepted: national cells and regional value added stay as they are. Nothing was run.")
