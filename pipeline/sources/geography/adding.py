"""Give a dataset that was made by hand its table `places`."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.files import table_files
from pipeline.sources.geography.countries import known_country
from pipeline.sources.geography.places import locate
from pipeline.sources.geography.shapes import read_shapes
from pipeline.sources.importing.draft import as_csv
from pipeline.sources.reader import read_table
from pipeline.sources.schemas import DATASET_TABLES
from pipeline.sources.wording import Findings
from pipeline.store.atomic import write_text

MADE_OF = "made_of"  # a further column of `regions`: states, counties or towns, between semicolons


def add_places(folder: Path, paths: Sequence[Path], country: str) -> tuple[Path, Sequence[str]]:
    """Write places.csv if every region is found. Returns its path, and each region's match."""
    files = table_files(folder, DATASET_TABLES, Findings())
    if "regions" not in files:
        raise InputError(f"{folder} has no table regions. Name the folder of a dataset.")
    if "places" in files:
        raise InputError(f"{files['places']} exists, and is left as it is. Remove it first.")
    regions = read_table(files["regions"], DATASET_TABLES["regions"], {})
    regions = regions[~regions["extra_regio"]].set_index("code")
    if regions.empty:
        raise InputError(f"{files['regions'].name} has no region. Fill it in first.")
    made_of = {
        code: [name.strip() for name in text.split(";") if name.strip()]
        for code, text in regions.get(MADE_OF, {}).items()
    }
    shapes = {path.name: read_shapes(path) for path in paths}
    located = locate(regions["label"].to_dict(), known_country(country), shapes, made_of)
    if located.places is None:
        raise InputError(
            *(
                line
                for line in located.matches
                if line.endswith(("not found", "tell the country."))
            ),
            f"{files['regions'].name}: {listed(located.lacking)} could not be placed, so nothing "
            f"was written. Give --country, or the regions' boundaries as GeoJSON, or a column "
            f"{MADE_OF} with the states, counties or towns of each, between semicolons.",
        )
    write_text(folder / "places.csv", as_csv(located.places))
    return folder / "places.csv", located.matches
