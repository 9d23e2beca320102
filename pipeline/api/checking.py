"""Finding every fault of a dataset, without compiling it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.accounts.arguments import Folder, as_folder
from pipeline.accounts.errors import InputError

if TYPE_CHECKING:
    from pipeline.accounts.dataset import Dataset


@dataclass(frozen=True, repr=False)
class DatasetCheck:
    """What `check_dataset` found. It is true if there are no faults.

    Each of the `faults` would stop a run, and names the file, the row or code, and the remedy.
    The `notes` say what was assumed or set aside in reading. The `warnings` are of figures that
    can be compiled, but may be wrong. A release would carry those that are also in `serious`.
    """

    faults: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    serious: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.faults

    def __repr__(self) -> str:
        verdict = [f"fault: {fault}" for fault in self.faults] or ["No faults found."]
        return "\n".join([*remarks(self), *verdict])


def remarks(check: DatasetCheck) -> list[str]:
    """A line for each note and warning, the most serious last."""
    return [
        *(f"note: {note}" for note in check.notes),
        *(f"warning: {text}" for text in check.warnings if text not in check.serious),
        *(f"serious: {text}" for text in check.serious),
    ]


def check_dataset(dataset: Folder, *, outputs: Folder = "outputs") -> DatasetCheck:
    """List every fault of the dataset in a folder, as `irio check` does. Nothing is written.

    The dataset is compared with its newest release in `outputs`, if it has one.
    Raises InputError only if there is no such folder.
    """
    return examine(as_folder("dataset", dataset), as_folder("outputs", outputs))[2]


def examine(folder: Path, outputs: Path) -> tuple["Dataset", list[str], DatasetCheck]:
    """As much of the dataset as can be read, the names of its extracts, and what was found."""
    from pipeline.accounts.findings import SERIOUS
    from pipeline.method.balancing.eqfiches import fiche_faults
    from pipeline.publish.disclosure import pin_faults
    from pipeline.sources.code_tables import known_codes
    from pipeline.sources.dataset import examine_dataset
    from pipeline.sources.extracts import opening_faults
    from pipeline.sources.files import FIRMS, table_files
    from pipeline.sources.schemas import FIRM_TABLES
    from pipeline.stages.trial import try_dataset

    dataset, found = examine_dataset(folder)
    is_readable = not found.faults
    extracts = table_files(folder / FIRMS, FIRM_TABLES, found)
    warnings: list[tuple[str, str]] = []
    faults: tuple[str, ...] = ()
    if not found.faults:
        try:
            warnings = try_dataset(folder, dataset, outputs, found.notes)
        except InputError as error:
            faults = error.faults
    if faults or found.faults:  # the trial stops at the first extract that does not open
        limit = dataset.settings.firms.memory_limit_mb
        unopened = opening_faults(extracts, known_codes(dataset.tables), limit)
        found.faults.extend(dict.fromkeys([*faults, *unopened]))
    if is_readable:
        found.faults.extend([*fiche_faults(dataset), *pin_faults(dataset)])
    check = DatasetCheck(
        tuple(found.faults),
        tuple(found.notes),
        tuple(message for _, message in warnings),
        tuple(message for severity, message in warnings if severity == SERIOUS),
    )
    return dataset, list(extracts), check
