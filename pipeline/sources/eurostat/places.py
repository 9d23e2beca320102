"""Places from the label points, centroids or boundaries of NUTS regions (Eurostat's GISCO)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat.delimited import Rows
from pipeline.sources.geography.shapes import shapes_of

_CODE = ("nuts_id", "nuts_code", "nuts", "geo", "id", "fid", "code")
_LABEL = ("name_latn", "nuts_name", "name", "na")
_LATITUDE = ("latitude", "lat", "y")
_LONGITUDE = ("longitude", "lon", "long", "lng", "x")


@dataclass(frozen=True)
class Point:
    label: str
    latitude: float
    longitude: float
    area_km2: float = math.nan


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
    """Read a collection of points, or of boundaries, which count as their centroids."""
    records = [
        {**s.properties, "longitude": s.longitude, "latitude": s.latitude, "area_km2": s.area_km2}
        for s in shapes_of(document, name)
    ]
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
        area = fields.get("area_km2")
        points[code] = replace(point, area_km2=area) if isinstance(area, float) else point
    return Points(name, points)


def places_table(
    files: Sequence[Points],
    regions: Sequence[str],
    weights: Mapping[str, Mapping[str, float]],
    notes: list[str],
) -> pd.DataFrame:
    """The finest points within each region. Each of `weights` is given where it has them all.

    A region's points come from one file, so that two editions of NUTS are never mixed. The file
    whose codes agree best with the figures comes first.
    """
    known = {*regions, *(code for figures in weights.values() for code in figures)}
    files = sorted(
        files, key=lambda file: len(file.by_code.keys() - known) - len(file.by_code.keys() & known)
    )
    rows, lacking = [], []
    for region in regions:
        inside = [
            [(code, point) for code, point in file.by_code.items() if _at(code, region, length)]
            for length in (5, 4, 3)
            for file in files
        ]
        if found := next(filter(None, inside), None):
            rows += [(region, c, f"{c} {p.label}", *astuple(p)[1:]) for c, p in found]
        else:
            lacking.append(region)
    if lacking:
        raise InputError(
            f"{listed(file.name for file in files)}: no point lies in {listed(lacking)}. Give the "
            "points of the NUTS edition and level that the regional accounts use, or none."
        )
    table = pd.DataFrame(
        rows, columns=["region", "code", "place", "latitude", "longitude", "area_km2"]
    )
    for name, figures in weights.items():
        column = table["code"].map(figures)
        whole = column.notna().groupby(table["region"]).transform("all")
        table[name] = column.where(whole, table.get(name))
    table = table.astype(dict.fromkeys(weights, float)).dropna(axis=1, how="all")
    added = [name for name in ("population", "area_km2") if name in table]
    notes.append(
        f"Places are the {len(table)} finest points within the regions"
        + (f", with their {' and '.join(added)}." if added else ", of equal weight in a region.")
    )
    return table[["region", "place", "latitude", "longitude", *added]]


def _at(code: str, region: str, length: int) -> bool:
    return len(code) == length and code.startswith(region)
