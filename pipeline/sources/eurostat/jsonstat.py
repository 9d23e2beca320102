"""Read JSON-stat 2.0, as Eurostat's service sends it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.sources.eurostat.cube import FLAG, GEO, TIME, VALUE, Cube
from pipeline.sources.wording import quoted


def service_message(document: Any) -> str:
    """What the service said, if the document is an error or a warning and not a table."""
    if not isinstance(document, dict) or "value" in document:
        return ""
    said = document.get("error") or document.get("warning") or []
    entries = said if isinstance(said, list) else [said]
    return "; ".join(str(e.get("label", e) if isinstance(e, dict) else e) for e in entries)


def read_jsonstat(document: Any, name: str, country: str) -> Cube:
    """The country's cells that have a value or a status."""
    if message := service_message(document):
        raise InputError(f"{name} holds no table but the reply {quoted(message)}. Fetch it again.")
    try:
        return _cube(document, name, country)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{name} is JSON, but not a whole JSON-stat dataset with a geo and a time dimension "
            "and numbers as values. Download it again, with format=JSON."
        ) from None


def _cube(document: Mapping[str, Any], name: str, country: str) -> Cube:
    ids = document["id"]
    categories = [document["dimension"][key]["category"] for key in ids]
    axes = [_codes(category) for category in categories]
    shape = [len(axis) for axis in axes]
    if shape != list(document["size"]):
        raise ValueError("the sizes are not those of the dimensions")
    names = [TIME if key.lower() == "time_period" else key.lower() for key in ids]
    values, status = _sparse(document["value"]), document.get("status") or {}
    if isinstance(document["value"], list) and len(document["value"]) not in (0, math.prod(shape)):
        raise ValueError("the values do not fill the dimensions")
    flags = dict.fromkeys(values, status) if isinstance(status, str) else _sparse(status)
    positions = sorted(values.keys() | flags.keys())
    indices = np.unravel_index(positions, shape) if positions else [[] for _ in shape]
    cells = pd.DataFrame(
        {
            key: pd.array(axis, dtype="str")[index]
            for key, axis, index in zip(names, axes, indices, strict=True)
        }
    )
    cells[VALUE] = np.array([values.get(position, np.nan) for position in positions], float)
    cells[FLAG] = pd.array([flags.get(p, "").strip(": ") for p in positions], dtype="str")
    if np.isinf(cells[VALUE]).any() or TIME not in cells:
        raise ValueError("not a table of finite numbers by year")
    extension = document.get("extension") or {}
    return Cube(
        name,
        cells[cells[GEO].str.startswith(country)],
        str(extension.get("id") or extension.get("datasetId") or "").lower(),
        {
            key: {code: str(label) for code, label in category.get("label", {}).items()}
            for key, category in zip(names, categories, strict=True)
        },
    )


def _codes(category: Mapping[str, Any]) -> list[str]:
    index = category["index"] if "index" in category else list(category["label"])
    return sorted(index, key=index.__getitem__) if isinstance(index, dict) else list(index)


def _sparse(entries: Any) -> dict[int, Any]:
    pairs = enumerate(entries) if isinstance(entries, list) else entries.items()
    return {int(position): entry for position, entry in pairs if entry is not None}
