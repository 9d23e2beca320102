"""What the commands that read a staged run share."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from flows.terminal import add_staging

if TYPE_CHECKING:
    from pipeline.store.staged import Staged


def add_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="a dataset (its newest finished run), or NAME/RUN_ID"
    )
    add_staging(parser)


def add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--published", action="store_true", help="the tables behind the release, after its merges"
    )


def count(text: str) -> int:
    """An option's value that must be a whole number, from one up."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 up")
    return int(text)


def open_run(args: argparse.Namespace) -> "Staged":
    """Open the run that the user names, and say if it is not the newest or not a whole one."""
    from pipeline.review.runs import caveats, pick_run, require_stage
    from pipeline.store.staged import Staged

    run = pick_run(args.staging, args.name)
    for caveat in caveats(run, Path(args.name).name == run.id):
        print(f"Note: {caveat}", file=sys.stderr)
    if getattr(args, "published", False):
        if not run.published.is_within:
            require_stage(run, "published", "--published")
        run = run.published
    return Staged(run)


def heading(staged: "Staged") -> str:
    dataset = staged.dataset
    synthetic = ", synthetic data" if dataset.synthetic else ""
    level = ", at the published level" if staged.run.is_within else ""
    return f"{dataset.name}/{staged.run.id}{level}, in {dataset.unit}{synthetic}"


def decimals_for(largest: float) -> int:
    """Enough decimals to show the largest amount to five digits, and one at least.

    >>> decimals_for(123456.0), decimals_for(12.3), decimals_for(0)
    (1, 3, 1)
    """
    return max(1, 4 - math.floor(math.log10(largest))) if largest > 1e-9 else 1
