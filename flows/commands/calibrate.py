"""irio calibrate: fit the trade model's coefficients to published tables."""

import argparse
from pathlib import Path

from flows.terminal import print_table, print_text, typed
from pipeline.accounts.errors import InputError

_COLUMNS = {
    "table": "Table",
    "error": "Error",
    "volume": "Volume",
    "error_left_out": "Error, left out",
    "volume_left_out": "Volume, left out",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders",
        type=Path,
        nargs="+",
        metavar="DATASET TRUTH",
        help="each dataset's folder, followed by that of its published table, as for backtest",
    )
    parser.add_argument(
        "--to", type=Path, required=True, metavar="FILE", help="the new CSV file of coefficients"
    )


def run(args: argparse.Namespace) -> None:
    from pipeline.accounts.families import FILE_NAME
    from pipeline.review.calibration.case import Case
    from pipeline.review.calibration.report import Calibration
    from pipeline.store.atomic import write_text

    if len(args.folders) % 2:
        raise InputError(
            f"{args.folders[-1]} has no partner. After each dataset, name the folder of its "
            "published table."
        )
    if args.to.exists():
        raise InputError(f"{args.to} exists already, and is left as it is. Name a new file.")
    if not args.to.parent.is_dir():
        raise InputError(f"The folder {args.to.parent} does not exist. Make it, or name another.")
    cases = [Case.of(*pair) for pair in zip(args.folders[::2], args.folders[1::2], strict=True)]
    found = Calibration.of(cases)
    write_text(args.to, found.coefficients.to_csv(index=False, lineterminator="\n"))
    title = (
        "Flows by seller and pair of regions: error (WAPE), and volume in per cent of the true one"
    )
    print_table(found.scores.rename(columns=_COLUMNS), title)
    print_text(f"Wrote {typed(args.to)}. To use it, copy it into a dataset as {FILE_NAME}.")
