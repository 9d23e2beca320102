"""Read a dataset's folder."""

from dataclasses import asdict
from pathlib import Path

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError
from pipeline.sources.description import read_description
from pipeline.sources.reader import SUFFIXES, read_table
from pipeline.sources.schemas import DATASET_TABLES, FICHE


def read_dataset(folder: Path) -> Dataset:
    """Read everything but the firm extracts."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    heading, settings, faults = read_description(folder)
    files = {path.stem: path for path in folder.iterdir() if path.suffix in SUFFIXES}
    faults += [
        f"{n} is missing." for n, s in DATASET_TABLES.items() if s.required and n not in files
    ]
    if faults:
        raise InputError(*faults)
    lists = {"region": "regions", "industry": "industries", "product": "products"}
    tables = {name: read_table(files[name], DATASET_TABLES[name], {}) for name in lists.values()}
    known = {axis: list(tables[name]["code"]) for axis, name in lists.items()}
    known["margin"] = list(tables["products"]["code"][tables["products"]["kind"] == codes.MARGIN])
    for name, schema in DATASET_TABLES.items():
        if name in files and name not in tables:
            tables[name] = read_table(files[name], schema, known)
    sheets = sorted(path for path in folder.glob("fiches/*") if path.suffix in SUFFIXES)
    return Dataset(
        name=folder.resolve().name,
        tables={name: table.reset_index(drop=True) for name, table in tables.items()},
        settings=settings,
        fiches={path.name: read_table(path, FICHE, known) for path in sheets},
        **asdict(heading),
    )
