"""datapackage.json: what a release holds and where it came from, as a Frictionless Data Package."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline import __version__
from pipeline.accounts.errors import InputError
from pipeline.accounts.schema import Schema
from pipeline.publish.merges import Merges
from pipeline.publish.schemas import KEYED_CELLS, RELEASE_TABLES
from pipeline.store.atomic import checksum
from pipeline.store.threads import in_order

DESCRIPTOR = "datapackage.json"
FORMAT_VERSION = 1
DISCLOSURE = "disclosure"  # a release without this key holds sums of the working-level tables
WITHHELD_SETTINGS = ("disclosure",)  # known thresholds narrow down what a merge hides
_PROFILE = "https://datapackage.org/profiles/2.0/datapackage.json"
_ESSENTIALS = {
    "id": str, "dataset": str, "title": str, "year": int, "unit": str, "synthetic": bool,
    "sources": list, "resources": list,
}  # fmt: skip


@dataclass(frozen=True)
class Provenance:
    """Where a release came from. `inputs` maps each file of the dataset to its SHA-256.

    `warnings` are the serious ones, in words that disclose nothing.
    """

    dataset: str
    title: str
    year: int
    unit: str
    source: str
    synthetic: bool
    settings: dict[str, Any]
    inputs: dict[str, str]
    run_id: str
    warnings: tuple[str, ...] = ()
    employment_unit: str = ""


def describe(folder: Path, release_id: str, origin: Provenance, merges: Merges) -> dict[str, Any]:
    """The descriptor of the tables in `folder`."""
    files = [folder / f"{name}.parquet" for name in RELEASE_TABLES]
    nature = "Synthetic interregional" if origin.synthetic else "Interregional"
    return {
        "$schema": _PROFILE,
        "name": re.sub(r"[^a-z0-9._]+", "-", origin.dataset.lower()).strip("-") or "release",
        "id": release_id,
        "title": origin.title,
        "description": f"{nature} supply, use and input-output tables, in {origin.unit}.",
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "sources": [{"title": origin.source}] if origin.source else [],
        "format_version": FORMAT_VERSION,
        "code_version": __version__,
        "dataset": origin.dataset,
        "run_id": origin.run_id,
        "year": origin.year,
        "unit": origin.unit,
        "employment_unit": origin.employment_unit,
        "synthetic": origin.synthetic,
        "settings": {k: v for k, v in origin.settings.items() if k not in WITHHELD_SETTINGS},
        "inputs": dict(sorted(origin.inputs.items())),
        "merges": {"industries": dict(merges.industries), "products": dict(merges.products)},
        DISCLOSURE: _protection(folder, merges),
        "warnings": list(origin.warnings),
        "resources": list(in_order(resource_of, [file for file in files if file.exists()])),
    }


def _protection(folder: Path, merges: Merges) -> list[str]:
    """What was done to the tables to protect firms, in sentences."""
    done = {
        "Some codes are merged. The tables were compiled from inputs at that level, so they are "
        "not sums of finer tables.": not merges.is_empty,
        "A merged industry's products and inputs follow its national mix, not firm "
        "data.": merges.industries,
        "In at least one region, the cells that the release's table keyed_cells lists come "
        "from proportional keys, not from firm data.": (folder / f"{KEYED_CELLS}.parquet").exists(),
    }
    return [sentence for sentence, holds in done.items() if holds]


def resource_of(file: Path) -> dict[str, Any]:
    """Describe a table's file as it is now. A later version's table gets no documentation."""
    schema = RELEASE_TABLES.get(file.stem, Schema(file.stem, "", ()))
    stored = pq.read_metadata(file)
    docs = {column.name: column.doc for column in schema.columns}
    fields = [
        {
            "name": field.name,
            "type": _field_type(field.type),
            "description": docs.get(field.name, "A column of the dataset's own"),
        }
        for field in stored.schema.to_arrow_schema()
    ]
    return {
        "name": schema.name,
        "type": "table",
        "description": schema.doc,
        "path": file.name,
        "format": "parquet",
        "mediatype": "application/vnd.apache.parquet",
        "hash": f"sha256:{checksum(file)}",
        "rows": stored.num_rows,  # no "bytes": frictionless cannot count those of parquet
        "schema": {"fields": fields, "primaryKey": list(schema.key)},
    }


def _field_type(stored: pa.DataType) -> str:
    """The Table Schema type of a parquet column."""
    if pa.types.is_dictionary(stored):
        return _field_type(stored.value_type)
    if pa.types.is_string(stored) or pa.types.is_large_string(stored):
        return "string"
    if pa.types.is_floating(stored) or pa.types.is_integer(stored):
        return "number"
    return "boolean" if pa.types.is_boolean(stored) else "any"


def read_descriptor(folder: Path) -> dict[str, Any]:
    """The descriptor of a release, refused if it is damaged or of a later format."""
    path = folder / DESCRIPTOR
    try:
        descriptor = json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise damaged(path, "it is not JSON") from error
    version = descriptor.get("format_version") if isinstance(descriptor, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path} has no format_version, so it is not a release of irio.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is of format {version}, and irio {__version__} reads up to format "
            f"{FORMAT_VERSION}. Install a later irio."
        )
    for key, kind in _ESSENTIALS.items():
        if not isinstance(descriptor.get(key), kind):
            raise damaged(path, f"it has no valid '{key}'")
    if not all(isinstance(s, dict) and "title" in s for s in descriptor["sources"]):
        raise damaged(path, "a source has no title")
    for resource in descriptor["resources"]:
        name = resource.get("name") if isinstance(resource, dict) else None
        is_plain = isinstance(name, str) and name.isidentifier()
        if not is_plain or resource.get("path") != f"{name}.parquet":
            raise damaged(path, "a resource is not a table of its folder")
    return descriptor


def damaged(path: Path, how: str) -> InputError:
    return InputError(f"{path} is damaged: {how}. Get a fresh copy of the release.")
