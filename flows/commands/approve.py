"""irio approve: show a held release, then publish it."""

import argparse
import getpass
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from flows.commands.diff import show_change
from flows.commands.run_options import count, heading
from flows.terminal import add_staging, print_table, print_text
from pipeline.accounts.errors import InputError

if TYPE_CHECKING:
    from pipeline.review.approval import Briefing


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", help="a dataset whose newest run is held, or NAME/RUN_ID")
    add_staging(parser)
    add("--outputs", type=Path, metavar="DIR", help="default: the one that the run was given")
    add("--by", metavar="WHO", help="who approves; default: your login name")
    add("--top", type=count, default=5, metavar="N", help="changes shown of a table; default: 5")
    add("--dry-run", action="store_true", help="only show the release, and publish nothing")
    add("--yes", action="store_true", help="do not ask, even in a terminal")


def run(args: argparse.Namespace) -> None:
    from pipeline.review.approval import brief, held_run
    from pipeline.review.reported_run import renew_report
    from pipeline.stages.publishing import approve
    from pipeline.store.runs import LATEST
    from pipeline.store.staged import Staged

    held, by = held_run(args.staging, args.name), _approver(args.by)
    outputs = args.outputs or Path(held.manifest["outputs"])
    briefing = brief(held, outputs, args.top)
    print(f"Held run {heading(Staged(held))}")
    _show(briefing)
    if args.dry_run or not (args.yes or _is_confirmed(outputs)):
        print("\nNothing was published. The run is still held.")
        return
    release = approve(held, outputs, by)
    renew_report(held)
    print(f"\nApproved by {by}.\nRelease: {release}")
    if (newest := (release.parent / LATEST).read_text("utf-8")) != release.name:
        print(f"{LATEST} still names the newer release {newest}.")


def _approver(given: str | None) -> str:
    try:
        name = getpass.getuser() if given is None else given.strip()
    except (KeyError, OSError):
        name = ""
    if not name:
        raise InputError("An approval needs a name. Give yours with --by.")
    return name


def _is_confirmed(outputs: Path) -> bool:
    """A person at a terminal is asked. A script has decided already."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return True
    try:
        return input(f"\nPublish it in {outputs}? [y/N] ").strip().casefold() in ("y", "yes")
    except EOFError:
        return False


def _show(briefing: "Briefing") -> None:
    print()
    for warning in briefing.warnings or ["The run has no warnings."]:
        print_text(warning, later="  ")
    if len(briefing.merges):
        print_table(briefing.merges, "Merges")
    else:
        print("\nNo codes are merged.")
    if len(briefing.keyed):
        print_table(briefing.keyed, "Cells that come from keys, not from firm data")
    if briefing.previous is None:
        print("\nThere is no earlier release to compare with.")
        return
    print(f"\nCompared with {briefing.previous}")
    if len(briefing.causes):
        print_table(briefing.causes, "What differs")
    for change in briefing.changes:
        show_change(change)
    if not briefing.changes:
        print("No table has changed.")
