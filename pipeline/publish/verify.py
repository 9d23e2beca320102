"""Check the files of a release against its datapackage.json."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.publish.datapackage import DESCRIPTOR, resource_of
from pipeline.publish.reading import Release
from pipeline.publish.schemas import RELEASE_TABLES

_FACTS = {"hash": "checksum", "rows": "number of rows"}


def faults(release: Release) -> list[str]:
    """Every way in which the folder departs from its descriptor. Hidden files are ignored."""
    resources = release.metadata["resources"]
    found = [
        f"{release.path / resource['path']} {fault}."
        for resource in resources
        if (fault := _fault(release.path / resource["path"], resource))
    ]
    found += [
        f"{release.path / DESCRIPTOR} does not list the table {name}, which every release has."
        for name, schema in RELEASE_TABLES.items()
        if schema.required and name not in release.tables
    ]
    described = {DESCRIPTOR, *(resource["path"] for resource in resources)}
    found += [
        f"{path} is not part of the release. Move it elsewhere."
        for path in sorted(release.path.iterdir())
        if path.name not in described and not path.name.startswith(".")
    ]
    return found


def _fault(file: Path, declared: Mapping[str, Any]) -> str | None:
    if not file.is_file():
        return "is missing"
    try:
        actual = resource_of(file)
    except (OSError, pa.ArrowInvalid):
        return "is not a readable parquet file"
    wrong = [name for key, name in _FACTS.items() if actual[key] != declared.get(key)]
    if _columns(actual) != _columns(declared):
        wrong.append("columns")
    return f"differs from {DESCRIPTOR} in its {', '.join(wrong)}" if wrong else None


def _columns(resource: Mapping[str, Any]) -> list[tuple[str, str]]:
    try:
        return [(field["name"], field["type"]) for field in resource["schema"]["fields"]]
    except (KeyError, TypeError):
        return []
