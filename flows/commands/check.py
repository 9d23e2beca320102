"""irio check: list every fault of a dataset, compiling nothing."""

import argparse
from pathlib import Path

from flows.terminal import add_outputs
from pipeline.accounts.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, metavar="DATASET", help="the dataset's folder")
    add_outputs(parser)


def run(args: argparse.Namespace) -> None:
    from pipeline.api.checking import examine, remarks

    dataset, extracts, found = examine(args.dataset, args.outputs)
    for line in remarks(found):
        print(line)
    if found.faults:
        raise InputError(*found.faults)
    space = dataset.space
    unsaid = dataset.synthetic and "synthetic" not in dataset.title.lower()
    title = f"{dataset.title} (synthetic)" if unsaid else dataset.title
    print(
        f"{title}: year {dataset.year}, in {dataset.unit}, with {len(space.regions)} regions, "
        f"{len(space.industries)} industries and {len(space.products)} products."
    )
    parts = {"Tables": dataset.tables, "Fiches": dataset.fiches, "Firm extracts": extracts}
    for heading, names in parts.items():
        if names:
            print(f"{heading}: {', '.join(names)}")
    advice = " But read what is serious above: a release would carry it." * bool(found.serious)
    print(f"No faults found.{advice}")
