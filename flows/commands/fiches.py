"""irio fiches: suggest correction sheets, or preview one."""

import argparse
from pathlib import Path

from flows.commands.run_options import add_run, count, decimals_for, heading, open_run
from flows.terminal import print_table, print_text, print_wrapped
from pipeline.accounts.errors import InputError

_ABOUT_SUGGESTIONS = (
    "A surplus is more supply than use of a product in a region, and a deficit is less. Each "
    "amount is shown with the best evidence behind it. From strong to weak: firm extracts (data on "
    "single firms), other source (another statistic), regional accounts, and then a key (a "
    "proportional split) or a model. Suspect the largest amount with weak evidence first."
)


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
    from pipeline.accounts import codes
    from pipeline.review import terms
    from pipeline.review.explain.reading import label
    from pipeline.review.fiches.drafts import check_folder, write_draft
    from pipeline.review.fiches.suggest import suggest

    staged = open_run(args)
    folder = args.to or Path("drafts", staged.run.folder.parent.name)
    check_folder(folder)
    found, about = suggest(staged, args.top), heading(staged)
    print(about)
    if not found:
        print("Nothing to suggest: no imbalance needs a fiche, and no trade rests on a model.")
        return
    print()
    print_text(f"{terms.FICHE} {_ABOUT_SUGGESTIONS}")
    decimals = decimals_for(abs(found[0].amount))
    for rank, suggestion in enumerate(found, 1):
        print(f"\n{rank}. {suggestion.headline} of {abs(suggestion.amount):,.{decimals}f}", end="")
        rows, product = suggestion.accounts, label(staged, "products", suggestion.product)
        table = rows[["side", "account", "amount"]].assign(
            account=rows["account"].map(codes.named),
            evidence=rows["evidence"] + ": " + rows["detail"],
        )
        title = f"Supply and use of {product} in {label(staged, 'regions', suggestion.region)}"
        print_wrapped(table, title, decimals)
        if suggestion.moves:
            print(f"Draft: {write_draft(suggestion, folder, about, staged.dataset.fiches)}")
        else:
            print(
                "No draft: direct trade cannot shrink this. Correct output, imports or use instead."
            )
    home = Path(staged.run.manifest["folder"], "fiches")
    print(f"\nA draft takes effect once you move it into {home}.")
    print("Edit it first, and preview it with `irio fiches check`.")


def _check(args: argparse.Namespace) -> None:
    from pipeline.review.fiches.preview import preview
    from pipeline.review.summary import STEP_LEGEND

    staged = open_run(args)
    effect = preview(staged, args.files)
    print(heading(staged))
    for warning in effect.warnings:
        print_text(f"Note: {warning}", later="  ")
    if len(effect.imbalances) or len(effect.trade):
        tables = {
            "Supply less use at the fiches' step, before and after your change": effect.imbalances,
            "Balanced trade between regions, before and after your change": effect.trade,
        }
        for title, table in tables.items():
            if len(table):
                cut = f" (the {args.top} largest of {len(table)})" * (len(table) > args.top)
                largest = table[["before", "after"]].abs().max(axis=None)
                print_table(table[: args.top], title + cut, decimals_for(largest))
        if effect.trade.empty:
            print(
                "\nBalanced trade would not change: the automatic steps arrive at the same flows."
            )
        print_table(effect.steps, "All imbalances (signs ignored) and all flows between regions")
        print(*(f"  {STEP_LEGEND[step]}" for step in effect.steps["step"]), sep="\n")
    else:
        print("No imbalance and no flow would change.")
    if effect.faults:
        raise InputError(*(f"The next run would stop: {fault}" for fault in effect.faults))
    print(
        "\nA run would accept this: the national tables and regional value added stay as they are."
    )
    print("This was a preview, and nothing was written.")
