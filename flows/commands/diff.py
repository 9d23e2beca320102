"""irio diff: compare two runs or releases."""

import argparse
from typing import TYPE_CHECKING

from flows.commands.run_options import count, decimals_for
from flows.terminal import add_outputs, add_staging, print_table, print_text

if TYPE_CHECKING:
    from pipeline.review.diff import TableChange


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("first", metavar="BEFORE", help="NAME, NAME/ID of a run or a release, or its folder")
    add("second", nargs="?", metavar="AFTER", help="without it: the first, against the one before")
    add_staging(parser)
    add_outputs(parser)
    add("--releases", action="store_true", help="a bare NAME is its newest release, not run")
    add("--top", type=count, default=8, metavar="N", help="cells shown of a table; default: 8")


def run(args: argparse.Namespace) -> None:
    from pipeline.review import diff
    from pipeline.review.editions import edition_before, open_edition

    names = [name for name in (args.first, args.second) if name is not None]
    *earlier, new = (open_edition(n, args.staging, args.outputs, args.releases) for n in names)
    old = earlier[0] if earlier else edition_before(new)
    print(f"Before: {old.name}\nAfter:  {new.name}")
    print(f"In {new.about['unit']}{', synthetic data' if new.about['synthetic'] else ''}.")
    if old.kind != new.kind:
        print(
            "To protect firms, a release may merge codes and take cells from keys. A run does "
            "not, so that shows as changes."
        )
    if len(causes := diff.causes(old, new)):
        print_table(causes, "What differs")
    else:
        print("\nThe inputs and the settings are the same.")
    for change in diff.input_changes(old, new, args.top):
        show_change(change)
    results = diff.result_changes(old, new, args.top)
    if any(change.is_early for change in results):
        print("\nA run ended before phase 4, so the two are compared as far as both came.")
    for change in results:
        if change.cells:
            show_change(change)
    if same := [change.name for change in results if not change.cells]:
        print()
        print_text(f"Unchanged: {', '.join(same)}.")
    if not results:
        print("\nThe two have no results in common: a run did not get far enough.")


def show_change(change: "TableChange") -> None:
    decimals = decimals_for(change.largest[["before", "after"]].abs().max(axis=None))
    decimals = max(decimals, decimals_for(change.largest["change"].abs().max()) - 2)
    cells = f"{change.cells:,} cell{'s' * (change.cells > 1)}"
    share = f", or {change.moved / change.size:.2%} of the table" if change.size else ""
    cut = f" The {len(change.largest)} largest:" if len(change.largest) < change.cells else ""
    print(f"\n{change.title}")
    print_text(f"{cells} changed, by {change.moved:,.{decimals}f} with signs ignored{share}.{cut}")
    print_table(change.largest, decimals=decimals)
    if change.legend:
        print_text(change.legend)
