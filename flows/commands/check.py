"""irio check: list every fault of a dataset, compiling nothing."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.accounts.errors import InputError

if TYPE_CHECKING:
    from pipeline.accounts.dataset import Dataset
    from pipeline.sources.wording import Findings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, metavar="DATASET", help="the dataset's folder")


def run(args: argparse.Namespace) -> None:
    from pipeline.method.balancing.eqfiches import fiche_faults
    from pipeline.publish.disclosure import pin_faults
    from pipeline.sources.dataset import examine_dataset

    dataset, found = examine_dataset(args.dataset)
    readable = not found.faults
    extracts = _check_extracts(args.dataset, dataset, found)
    if readable:
        found.faults.extend([*fiche_faults(dataset), *pin_faults(dataset)])
    for note in found.notes:
        print(f"note: {note}")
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
    print("No faults found.")


def _check_extracts(folder: Path, dataset: "Dataset", found: "Findings") -> list[str]:
    """Judge the extracts' contents if all else is sound, and otherwise only see that they open."""
    from pipeline.sources.code_tables import known_codes
    from pipeline.sources.extracts import opening_faults
    from pipeline.sources.files import FIRMS, table_files
    from pipeline.sources.schemas import FIRM_TABLES

    files = table_files(folder / FIRMS, FIRM_TABLES, found)
    if not files:
        return []
    faults: tuple[str, ...] = ()
    if not found.faults:
        from pipeline.firms.summary import check

        try:
            found.notes.extend(check(folder, dataset).warnings)
            return list(files)
        except InputError as error:  # it stops at the first extract that does not open
            faults = error.faults
    limit = dataset.settings.firms.memory_limit_mb
    unopened = opening_faults(files, known_codes(dataset.tables), limit)
    found.faults.extend(dict.fromkeys([*faults, *unopened]))
    return list(files)
