"""The files of one import, sorted into tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat import catalogue, regional
from pipeline.sources.eurostat.catalogue import EURO, FILE, NATIONAL_CURRENCY, UNIT, Table
from pipeline.sources.eurostat.cube import FLAG, GEO, TIME, VALUE, is_withheld
from pipeline.sources.eurostat.files import read_file
from pipeline.sources.eurostat.grid import ROW, Grid
from pipeline.sources.eurostat.labels import with_codes
from pipeline.sources.eurostat.places import Points
from pipeline.sources.eurostat.regional import Series

_SUFFIXES = (".json", ".geojson", ".tsv", ".csv", ".gz", ".xlsx")


@dataclass(frozen=True)
class Collection:
    """A country's cells, by table. Under None stand the files that only their figures can tell."""

    country: str
    year: int
    names: Sequence[str]
    parts: Mapping[Table | None, Sequence[pd.DataFrame]]
    points: Sequence[Points]
    labels: Mapping[str, str]  # of industries and products
    region_labels: Mapping[str, str]


def collect(paths: Sequence[Path], country: str, year: int) -> Collection:
    """Read the files, and those in any folder among them. The faults of all are raised together."""
    cubes, points = [], []
    faults: list[str] = []
    files = list(dict.fromkeys(file for path in paths for file in _files(path)))
    for path in files:
        try:
            content = read_file(path, country)
        except InputError as error:
            faults += error.faults
            continue
        if isinstance(content, Points):
            points.append(content)
        else:
            cubes.append(content)
    if faults:
        raise InputError(*faults)
    names = [{code: p.label for code, p in file.by_code.items() if p.label} for file in points]
    region_labels = {code: label for found in reversed(names) for code, label in found.items()}
    names += [
        {c: text for c, text in cube.labels.get(GEO, {}).items() if c.startswith(country)}
        for cube in cubes
    ]
    parts = defaultdict(list)
    labels: dict[str, str] = {}
    for cube in (with_codes(cube, country, names) for cube in cubes):
        for table, cells in catalogue.recognise(cube):
            parts[table].append(cells)
            region_labels |= cube.labels.get(GEO, {})
            if ROW in cells:
                labels |= {
                    c: text for d in cube.labels if d != GEO for c, text in cube.labels[d].items()
                }
    read = [path.name for path in files]
    return Collection(country, year, read, dict(parts), points, labels, region_labels)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES)


def national_grids(found: Collection, uses: dict[str, list[str]]) -> tuple[dict[Table, Grid], str]:
    """The national tables of the year, and their unit: euro if supply and use both have it."""
    units = {EURO, NATIONAL_CURRENCY}
    faults = []
    for table in (Table.SUPPLY, Table.USE):
        given = [part.dropna(subset=VALUE) for part in found.parts.get(table, ())]
        years = sorted({year for part in given for year in part[TIME].unique()}, reverse=True)
        if found.year not in years:
            advice = f"They have it for {listed(years)}." if years else "Add it."
            faults.append(
                f"The files hold no {table.title} ({table.code}) for {found.country} in "
                f"{found.year}. {advice}"
            )
        units &= {unit for part in given for unit in part.loc[part[TIME] == found.year, UNIT]}
    if faults or not units:
        raise InputError(
            *faults or ["Supply and use differ in currency. Download both in MIO_EUR."]
        )
    unit = EURO if EURO in units else NATIONAL_CURRENCY
    grids = {}
    for table in Table:
        parts = [part for part in found.parts.get(table, ()) if ROW in part]
        chosen = [part[(part[TIME] == found.year) & (part[UNIT] == unit)] for part in parts]
        if chosen := [part for part in chosen if part[VALUE].notna().any()]:
            grids[table] = Grid.of(catalogue.merged(table, chosen))
            _record(uses, table, chosen, found.year)
    return grids, unit


def regional_series(
    found: Collection,
    unit: str,
    level: int,
    national: Mapping[Table, pd.Series],
    uses: dict[str, list[str]],
) -> dict[Table, Series]:
    """One year of each regional table. `national` has the figures that tell look-alikes apart."""
    parts = {table: list(found.parts.get(table, ())) for table in Table}
    for cells in found.parts.get(None, ()):
        series = regional.nearest_series(Table.VALUE_ADDED, [cells], found.year, unit, level)
        if series is None:
            continue
        name = cells[FILE].iloc[0]
        table = catalogue.resembled(series.nation, national) if series.unit == unit else None
        table = table or next((t for t in catalogue.BY_INDUSTRY if t.code in name.lower()), None)
        if table is None:
            raise InputError(
                f"{name} could hold value added, compensation or investment, and its figures are "
                "near none of the national ones. Download it as JSON-stat or SDMX-CSV, or put "
                f"Eurostat's code in its name: {listed(t.code for t in catalogue.BY_INDUSTRY)}."
            )
        parts[table].append(cells)
    chosen = {}
    for table in Table:
        if parts[table] and ROW not in parts[table][0]:
            series = regional.nearest_series(table, parts[table], found.year, unit, level)
            if series is not None:
                chosen[table] = series
                _record(uses, table, parts[table], series.year)
    return chosen


def _record(
    uses: dict[str, list[str]], table: Table, parts: Sequence[pd.DataFrame], year: int
) -> None:
    """Note what each file is taken for, with the flags on its figures."""
    for part in parts:
        cells = part[part[TIME] == year]
        flags = cells.loc[cells[FLAG] != "", FLAG].value_counts()
        counted = [f"{n:,} {'confidential' if is_withheld(f) else f}" for f, n in flags.items()]
        if len(cells):
            said = f"{table.title}, {year}" + (f" (flags: {listed(counted)})" if counted else "")
            uses.setdefault(cells[FILE].iloc[0], []).append(said)
