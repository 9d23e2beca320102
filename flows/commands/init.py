"""irio init: write an empty, commented dataset to fill in."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder")


def run(args: argparse.Namespace) -> None:
    from pipeline.sources.template import OPTIONAL, write_template

    write_template(args.folder)
    print(
        f"Wrote an empty dataset to {args.folder}.\n"
        "Fill in dataset.toml and the tables beside it; each file explains its columns.\n"
        f"To add further evidence, move its file up from {OPTIONAL}/.\n"
        "`irio check` then lists what is still wrong."
    )
