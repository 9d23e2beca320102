"""Download the tables of a country and year into a folder, which is also their cache."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat.catalogue import OTHER_CODES, PERSONS_EMPLOYED, Table
from pipeline.sources.eurostat.cube import GEO, VALUE, Cube
from pipeline.sources.eurostat.files import read_file
from pipeline.sources.eurostat.nuts import is_extra_regio
from pipeline.sources.eurostat.service import (
    Service,
    ServiceError,
    TooLargeError,
    UnreachableError,
)
from pipeline.sources.importing.accounts import FURTHEST_YEAR
from pipeline.store.atomic import write_text

_REQUIRED = (Table.SUPPLY.code, Table.USE.code)
_REFINING = (Table.BUSINESS, Table.AREA)  # like the points, these fail without harm to the rest
_DATASETS = tuple(dict.fromkeys(table.code for table in Table if table not in _REFINING))
_LEVELS = ("country", "nuts1", "nuts2", "nuts3")
_EDITIONS = (2024, 2021, 2016)  # of NUTS: one table may have the codes of any of them
_NEW_BUSINESS_STATISTICS = 2021  # their first year


def download(service: Service, country: str, year: int, folder: Path, refresh: bool) -> None:
    """Fetch every table that the folder lacks. A file is written whole, and kept on a failure."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the downloads.")
    cache, failed = _Cache(service, country, folder, refresh), []
    advice = f"Try again later, or put the file from Eurostat's website into {folder}."
    for dataset in _DATASETS:
        try:
            if not dataset.startswith("naio_"):
                cache.nearest_year(dataset, year)
                continue
            filters = {"geo": country, "unit": "MIO_EUR", "time": str(year)}
            found = cache.table(dataset, f"{dataset}_{country}_{year}", filters)
        except ServiceError as error:
            if dataset in _REQUIRED or isinstance(error, UnreachableError):
                raise ServiceError(f"{dataset}: {error}. {advice}") from None
            service.report(f"{dataset}: {error}")
            failed.append(dataset)
            continue
        if not found and dataset in _REQUIRED:
            raise InputError(f"{dataset} has no figures for {country} in {year}. Try another year.")
        if not found:
            service.report(f"{dataset}: no figures for {year}")
    for name, fetch in (
        (Table.BUSINESS.code, lambda: cache.nearest_year(Table.BUSINESS.code, year)),
        (Table.AREA.code, lambda: cache.table(Table.AREA.code, Table.AREA.code, {})),
        ("NUTS points", cache.points),
    ):
        try:
            fetch()
        except ServiceError as error:
            service.report(f"{name}: {error}. The import can do without. {advice}")
    if failed:
        raise ServiceError(f"{listed(failed)}: not fetched, but optional. {advice}")


@dataclass(frozen=True)
class _Cache:
    service: Service
    country: str
    folder: Path
    refresh: bool

    def nearest_year(self, dataset: str, year: int) -> None:
        """Go outwards from the year, until one has the country's regions at the table's level.

        The service cannot pick a country's regions, so a regional table comes for all of Europe.
        """
        length = 5 if dataset.startswith("nama_10r_3") else 4
        years = range(year - FURTHEST_YEAR, year + FURTHEST_YEAR + 1)
        for other in sorted(years, key=lambda other: abs(other - year)):
            name, filters = dataset, {"time": str(other)}
            if dataset == Table.BUSINESS.code:
                is_new = other >= _NEW_BUSINESS_STATISTICS
                name = OTHER_CODES[Table.BUSINESS][0] if is_new else dataset
                filters |= dict([list(PERSONS_EMPLOYED.items())[is_new]])
            for cube in self.table(name, f"{name}_{other}", filters):
                regions = cube.cells.loc[cube.cells[VALUE].notna(), GEO].unique()
                if any(len(code) >= length and not is_extra_regio(code) for code in regions):
                    return
        self.service.report(
            f"{dataset}: no year near {year} has NUTS {length - 2} regions of {self.country}"
        )

    def table(self, dataset: str, stem: str, filters: Mapping[str, str]) -> list[Cube]:
        """The country's cells in each file of a table, which is fetched unless it is there."""
        names = [f"{stem}.json", *(f"{stem}_{level}.json" for level in _LEVELS)]
        paths = [self.folder / name for name in names if (self.folder / name).exists()]
        if paths and not self.refresh:
            self.service.report(f"{stem}: already there")
        elif replies := self._replies(dataset, stem, filters):
            for name, body in replies.items():
                self._save(name, body)
            for path in paths:
                if path.name not in replies:  # the former edition, cut up otherwise
                    path.unlink()
            paths = [self.folder / name for name in replies]
            self.service.report(f"{stem}: downloaded")
        return [cube for cube in map(self._read, paths) if isinstance(cube, Cube)]

    def points(self) -> None:
        failures = []
        for name in (f"NUTS_LB_{edition}_4326.geojson" for edition in _EDITIONS):
            if (self.folder / name).exists() and not self.refresh:
                self._read(self.folder / name)
                self.service.report(f"{name}: already there")
                continue
            try:
                self._save(name, self.service.points(name))
                self.service.report(f"{name}: downloaded")
            except UnreachableError:
                raise
            except ServiceError as error:
                failures.append(error)
        if len(failures) == len(_EDITIONS):
            raise failures[0]

    def _replies(self, dataset: str, stem: str, filters: Mapping[str, str]) -> dict[str, bytes]:
        """The table by file name: whole, or one level of NUTS at a time if that is too large."""
        try:
            replies = {f"{stem}.json": self.service.get(dataset, filters)}
        except TooLargeError:
            if "geo" in filters:
                raise
            replies = {
                f"{stem}_{level}.json": self.service.get(dataset, {**filters, "geoLevel": level})
                for level in _LEVELS
            }
        return {name: body for name, body in replies.items() if body}

    def _save(self, name: str, body: bytes) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        write_text(self.folder / name, body.decode("utf-8-sig", "replace"))

    def _read(self, path: Path) -> object:
        try:
            return read_file(path, self.country)
        except InputError:
            raise InputError(f"{path} is not readable. Replace it with --refresh.") from None
