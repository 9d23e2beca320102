"""Which file holds which table. No file that may be a table is passed over in silence."""

import re
from collections.abc import Collection
from pathlib import Path

from pipeline.accounts.errors import InputError
from pipeline.sources import limits
from pipeline.sources.reader import SUFFIXES
from pipeline.sources.schemas import FIRM_TABLES
from pipeline.sources.wording import Findings, nearest, shown

FICHES, FIRMS = "fiches", "firms"
_OTHER_TABLES = (
    ".xlsm", ".xlsb", ".numbers", ".json", ".zip", ".7z", ".bz2", ".xz", ".zst",
    ".dta", ".sav", ".sas7bdat", ".rds", ".feather", ".pq", ".dat", ".tab",
)  # fmt: skip
_ORIGINALS = (".xls", ".ods")  # which a dataset may keep beside a copy in another format
_FORMS = f"Save it as {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}."


def table_files(folder: Path, names: Collection[str], found: Findings) -> dict[str, Path]:
    """The file of each table in `names` that the folder has, in the order of `names`."""
    files: dict[str, Path] = {}
    strays = []
    for path in sorted(_entries(folder), key=lambda path: _split(path)[1] in _ORIGINALS):
        stem, suffix = _split(path)
        if stem not in names or suffix not in SUFFIXES:
            strays.append(path)
        elif stem in files and suffix in _ORIGINALS:
            found.notes.append(f"{shown(path)} was not read, since {shown(files[stem])} is there.")
        elif stem in files:
            found.faults.append(
                f"{shown(files[stem])} and {shown(path)} are the same table. Remove one of them."
            )
        else:
            files[stem] = path
    for path in strays:
        _explain_stray(path, names, files, found)
    return {name: files[name] for name in names if name in files}


def fiche_files(folder: Path, found: Findings) -> list[Path]:
    """Every fiche of a dataset, by name."""
    paths = _entries(folder / FICHES)
    limits.refuse_above(len(paths), limits.FICHES, f"{FICHES}/", "files")
    fiches = []
    for path in paths:
        if path.is_file() and _split(path)[1] in SUFFIXES:
            fiches.append(path)
        elif _split(path)[1] in _OTHER_TABLES:
            found.faults.append(f"{shown(path)} is in a format that is not read. {_FORMS}")
        else:
            found.notes.append(f"{shown(path)} is not a table, and was not read as a fiche.")
    return fiches


def _entries(folder: Path) -> list[Path]:
    """What a folder holds, less hidden files, spreadsheets' locks and notes to the reader."""
    if not folder.is_dir():
        return []
    try:
        paths = sorted(folder.iterdir(), key=lambda path: path.name)
    except OSError as error:
        raise InputError(f"{folder} cannot be opened: {error.strerror}.") from None
    passed_over = r"[.~].*|readme.*|licen[cs]e.*|.*\.md|thumbs\.db|desktop\.ini"
    return [path for path in paths if not re.fullmatch(passed_over, path.name.lower())]


def _split(path: Path) -> tuple[str, str]:
    """A file's name as a table's name would be written, and its suffix under any .gz."""
    name = Path(path.name.lower().removesuffix(".gz"))
    return re.sub(r"[ -]", "_", name.stem.strip()), name.suffix


def _explain_stray(
    path: Path, names: Collection[str], files: Collection[str], found: Findings
) -> None:
    stem, suffix = _split(path)
    if path.is_dir():
        meant = nearest(path.name, (FICHES, FIRMS), cutoff=0.85)
        if meant and not (path.parent / meant).is_dir():
            found.faults.append(f"The folder {path.name} is not read. Name it {meant}.")
        return
    starts = [name for name in names if re.match(rf"{name}[_.(0-9]", stem)]
    meant = nearest(stem, names, cutoff=0.8) or max(starts, key=len, default=None)
    if stem in FIRM_TABLES and stem not in names:
        found.faults.append(f"{shown(path)} is named as a firm extract. Move it into {FIRMS}/.")
    elif suffix not in (*SUFFIXES, *_OTHER_TABLES) and stem not in names:
        return
    elif meant is None or meant in files:
        found.notes.append(f"{shown(path)} is not one of the tables, and was not read.")
    elif suffix not in SUFFIXES:
        found.faults.append(f"{shown(path)} is in a format that is not read. {_FORMS}")
    else:
        found.faults.append(
            f"{shown(path)} looks like the table {meant}. Name it {meant}{suffix}, or move it away."
        )
