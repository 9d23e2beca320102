"""Finding every fault of a dataset, without compiling it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.accounts.errors import InputError
from pipeline.api.arguments import Folder, as_folder

if TYPE_CHECKING:
    from pipeline.accounts.dataset import Dataset
    from pipeline.sources.wording import Findings


@dataclass(frozen=True, repr=False)
class DatasetCheck:
    """What `check_dataset` found. It is true if there are no faults.

    Each of the `faults` would stop a run, and names the file, the row or code, and the remedy.
    The `notes` say what was assumed or set aside in reading.
    """

    faults: tuple[str, ...]
    notes: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.faults

    def __repr__(self) -> str:
        verdict = [f"fault: {fault}" for fault in self.faults] or ["No faults found."]
        return "\n".join([*(f"note: {note}" for note in self.notes), *verdict])


def check_dataset(dataset: Folder) -> DatasetCheck:
    """List every fault of the dataset in a folder, as `irio check` does. Nothing is written.

    Raises InputError only if there is no such folder.
    """
    _, _, found = examine(as_folder("dataset", dataset))
    return DatasetCheck(tuple(found.faults), tuple(found.notes))


def examine(folder: Path) -> tuple["Dataset", list[str], "Findings"]:
    """As much of the dataset as can be read, the names of its extracts, and what was found."""
    from pipeline.method.balancing.eqfiches import fiche_faults
    from pipeline.publish.disclosure import pin_faults
    from pipeline.sources.dataset import examine_dataset

    dataset, found = examine_dataset(folder)
    readable = not found.faults
    extracts = _check_extracts(folder, dataset, found)
    if readable:
        found.faults.extend([*fiche_faults(dataset), *pin_faults(dataset)])
    return dataset, extracts, found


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
