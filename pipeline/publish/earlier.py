"""The releases of a dataset that readers may already hold."""

from dataclasses import dataclass
from pathlib import Path

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError
from pipeline.publish.datapackage import DISCLOSURE
from pipeline.publish.merges import Merges
from pipeline.publish.reading import open_release
from pipeline.publish.release import release_ids
from pipeline.publish.schemas import CODE_LISTS
from pipeline.sources.files import FIRMS
from pipeline.sources.schemas.disclosure import NEVER_HANDED_OUT


@dataclass(frozen=True)
class Earlier:
    """A release that rests on firm data. `codes` has its regions, industries and products.

    If it is `summed`, it holds sums of the working-level tables, whose merges can be undone.
    """

    id: str
    merges: Merges
    codes: dict[str, frozenset[str]]
    summed: bool


def earlier_releases(dataset: Dataset, home: Path, has_extracts: bool) -> list[Earlier]:
    """The releases in `home` that rest on firm data, less those never handed out.

    One that cannot be read stops a run that `has_extracts`.
    """
    ignored, found = never_handed_out(dataset), []
    for name in release_ids(home):
        try:
            found += [] if name in ignored else _read(home / name)
        except InputError as error:
            if not has_extracts:
                continue
            raise InputError(
                *error.faults,
                f"The new release must be tested together with {name}. Restore that one or, if "
                f"nobody outside has seen it, list it in the table {NEVER_HANDED_OUT}.",
            ) from error
    return found


def _read(folder: Path) -> list[Earlier]:
    release = open_release(folder.absolute())
    about = release.metadata
    if not any(path.casefold().startswith(f"{FIRMS}/") for path in about.get("inputs", ())):
        return []
    axes = ("region", "industry", "product")
    codes = {axis: frozenset(release.table(CODE_LISTS[axis])["code"]) for axis in axes}
    merges = Merges(*(about.get("merges", {}).get(name, {}) for name in ("industries", "products")))
    summed = DISCLOSURE not in about and not merges.is_empty
    return [Earlier(folder.name, merges, codes, summed)]


def never_handed_out(dataset: Dataset) -> set[str]:
    table = dataset.tables.get(NEVER_HANDED_OUT)
    return set() if table is None else set(table["release"])
