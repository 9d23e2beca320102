"""irio sample: write a synthetic dataset."""

import argparse
from pathlib import Path

from pipeline.accounts.errors import InputError

MOST_REGIONS = 1_000
_COUNTED = {
    "regions": "regions",
    "industries": "industries",
    "products": "products",
    "register": "register lines",
    "customs": "customs lines",
    "vat": "VAT lines",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder")
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument(
        "--size",
        choices=("small", "full"),
        help="small (the default) takes seconds; full has 800,000 firms and takes minutes",
    )
    shape.add_argument(
        "--regions",
        type=int,
        metavar="N",
        help="instead, N regions by 64 industries, without firms or a true table",
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="the seed of the random numbers; default: 0",
    )


def run(args: argparse.Namespace) -> None:
    if args.seed < 0:
        raise InputError(f"--seed is {args.seed}. Give a whole number from 0 up.")
    if args.regions is not None and not 1 <= args.regions <= MOST_REGIONS:
        raise InputError(f"--regions is {args.regions}. Give a number from 1 to {MOST_REGIONS}.")

    from pipeline.sample.country import SIZES
    from pipeline.sample.datasets import write_country, write_many_regions

    if args.regions is None:
        rows = write_country(args.folder, SIZES[args.size or "small"], args.seed)
    else:
        rows = write_many_regions(args.folder, args.regions, args.seed)
    counts = ", ".join(f"{rows[name]:,} {what}" for name, what in _COUNTED.items() if name in rows)
    print(f"Wrote a synthetic dataset to {args.folder}: {counts}.")
    if args.regions is None:
        print(f"Its true table is in {args.folder / 'truth'}.")
