"""Places from the label points or centroids of NUTS regions (Eurostat's GISCO)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat.delimited import Rows

_CODE = ("nuts_id", "nuts_code", "nuts", "geo", "id", "fid", "code")
_LABEL = ("name_latn", "nuts_name", "name", "na")
_LATITUDE = ("latitude", "lat", "y")
_LONGITUDE = ("longitude", "lon", "long", "lng", "x")


@dataclass(frozen=True)
class Point:
    label: str
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Points:
    """One file's points, by NUTS code."""

    name: str
    by_code: Mapping[str, Point]


def is_point_table(header: list[str]) -> bool:
    """Whether the headings name a NUTS code and two coordinates."""
    columns = {column.strip().lower() for column in header}
    return all(columns & set(names) for names in (_CODE, _LATITUDE, _LONGITUDE))


def read_point_table(header: list[str], rows: Rows, name: str, country: str) -> Points:
    """Read delimited text with one point a line."""
    return _points([dict(zip(header, row, strict=False)) for _, row in rows], name, country)


def read_geojson(document: Mapping[str, Any], name: str, country: str) -> Points:
    """Read a collection of points."""
    records = []
    try:
        for feature in document["features"]:
            if feature["geometry"]["type"] != "Point":
                raise ValueError("not a point")
            x, y = feature["geometry"]["coordinates"][:2]
            properties = feature.get("properties") or {}
            records.append({"id": feature.get("id"), **properties, "longitude": x, "latitude": y})
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{name} is GeoJSON, but not of points alone. Take the label points, NUTS_LB_*_4326."
        ) from None
    return _points(records, name, country)


def _points(records: list[dict[str, Any]], name: str, country: str) -> Points:
    points = {}
    for record in records:
        fields = {key.strip().lower(): value for key, value in record.items()}
        code, label, north, east = (
            next((str(fields[n]).strip() for n in names if fields.get(n) not in (None, "")), "")
            for names in (_CODE, _LABEL, _LATITUDE, _LONGITUDE)
        )
        if not code.startswith(country):
            continue
        try:
            point = Point(label, float(north.replace(",", ".")), float(east.replace(",", ".")))
        except ValueError:
            raise InputError(f"{name}: {code} lacks a coordinate. Give two numbers.") from None
        if not (abs(point.latitude) <= 90 and abs(point.longitude) <= 180):
            raise InputError(
                f"{name}: {code} is not in degrees. Take the file in EPSG:4326, not 3035 or 3857."
            )
        points[code] = point
    return Points(name, points)


def places_table(
    files: Sequence[Points],
    regions: Sequence[str],
    weights: Mapping[str, Mapping[str, float]],
    notes: list[str],
) -> pd.DataFrame:
    """The finest points within each region. A column of `weights` is added if it covers them all.

    Where several files have points in a region, the first at that level is taken, so that two
    editions of NUTS are never mixed.
    """
    rows, lacking = [], []
    for region in regions:
        inside = [
            [(code, point) for code, point in file.by_code.items() if _at(code, region, length)]
            for length in (5, 4, 3)
            for file in files
        ]
        if found := next(filter(None, inside), None):
            rows += [(region, c, f"{c} {p.label}", p.latitude, p.longitude) for c, p in found]
        else:
            lacking.append(region)
    if lacking:
        raise InputError(
            f"{listed(file.name for file in files)}: no point lies in {listed(lacking)}. Give the "
            "points of the NUTS edition and level that the regional accounts use, or none."
        )
    table = pd.DataFrame(rows, columns=["region", "code", "place", "latitude", "longitude"])
    added = [name for name, known in weights.items() if all(c in known for c in table["code"])]
    notes.append(
        f"Places are the {len(table)} finest points within the regions"
        + (f", with their {' and '.join(added)}." if added else ", of equal weight in a region.")
    )
    columns = {name: table["code"].map(weights[name]) for name in added}
    return table.assign(**columns).drop(columns="code")


def _at(code: str, region: str, length: int) -> bool:
    return len(code) == length and code.startswith(region)
