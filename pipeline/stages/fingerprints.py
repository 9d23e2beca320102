"""Checksums that tell whether a stage's inputs, settings and code are unchanged."""

import hashlib
import json
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pipeline
from pipeline.accounts import families
from pipeline.accounts.settings import Settings
from pipeline.firms.contributions import depth
from pipeline.sources.schemas import disclosure
from pipeline.store.atomic import checksum

ACCOUNTS, FIRMS, FICHES, STEWARDSHIP = "@accounts", "@firms", "@fiches", "@stewardship"
"""The parts of a dataset that a stage may read, each with the settings that go with it."""

_LIBRARIES = ("numpy", "pandas", "pyarrow", "duckdb", "larray")


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@cache
def code_fingerprint() -> str:
    """The pipeline's source and coefficients, and the versions of the libraries that compute."""
    root = Path(pipeline.__file__).parent
    skipped = {"models", "review", "sample"}
    sources = [p for p in sorted(root.rglob("*.py")) if p.relative_to(root).parts[0] not in skipped]
    sources.append(root / "accounts" / families.FILE_NAME)
    return digest([checksum(path) for path in sources], [version(name) for name in _LIBRARIES])


def input_checksums(folder: Path) -> dict[str, str]:
    """The checksum of every file that may be read, by its path within the dataset."""
    paths = [*folder.glob("*"), *folder.glob("fiches/*"), *folder.glob("firms/*")]
    files = (path for path in sorted(paths) if path.is_file() and path.name[0] not in ".~")
    return {path.relative_to(folder).as_posix(): checksum(path) for path in files}


def input_fingerprints(
    given: Settings, checksums: dict[str, str], contents: dict[str, str]
) -> dict[str, str]:
    """One checksum for each part of the dataset. `contents` has that of each table as read."""

    def files(*names: str) -> dict[str, str]:
        return {
            path: found
            for path, found in checksums.items()
            if path.split("/")[0].split(".")[0].casefold() in names
        }

    tables, settings = dict(contents), asdict(given)
    return {
        FIRMS: digest(files("firms"), settings.pop("firms"), depth(given.disclosure)),
        FICHES: digest(files("fiches")),
        STEWARDSHIP: digest(
            [tables.pop(table.name, None) for table in disclosure.TABLES],
            settings.pop("disclosure"),
        ),
        ACCOUNTS: digest(tables, settings),
    }
