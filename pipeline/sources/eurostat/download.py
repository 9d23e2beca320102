"""Download the tables of a country and year into a folder, which is also their cache."""

from collections.abc import Mapping
from pathlib import Path

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat.catalogue import Table
from pipeline.sources.eurostat.files import read_file
from pipeline.sources.eurostat.service import (
    Service,
    ServiceError,
    TooLargeError,
    UnreachableError,
)
from pipeline.store.atomic import write_text

_REQUIRED = (Table.SUPPLY.code, Table.USE.code)
_DATASETS = tuple(dict.fromkeys(table.code for table in Table if table is not Table.AREA))
_LEVELS = ("country", "nuts1", "nuts2", "nuts3")


def download(service: Service, country: str, year: int, folder: Path, refresh: bool) -> None:
    """Fetch every table that the folder lacks. A file is written whole, and kept on a failure."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the downloads.")
    failed = []
    for dataset in _DATASETS:
        # The service cannot pick a country's regions, so regional tables come for all of Europe.
        national = dataset.startswith("naio_")
        stem = f"{dataset}_{country}_{year}" if national else f"{dataset}_{year}"
        filters = {"geo": country, "unit": "MIO_EUR"} if national else {}
        names = [f"{stem}.json", *(f"{stem}_{level}.json" for level in _LEVELS)]
        cached = [folder / name for name in names if (folder / name).exists()]
        if cached and not refresh:
            _check(cached, country)
            service.report(f"{dataset}: already there")
            continue
        try:
            replies = _replies(service, dataset, stem, {**filters, "time": str(year)})
        except ServiceError as error:
            if dataset in _REQUIRED or isinstance(error, UnreachableError):
                raise ServiceError(f"{dataset}: {error}. {_advice(folder)}") from None
            service.report(f"{dataset}: {error}")
            failed.append(dataset)
            continue
        if not replies and dataset in _REQUIRED:
            raise InputError(f"{dataset} has no figures for {country} in {year}. Try another year.")
        for name, body in replies.items():
            folder.mkdir(parents=True, exist_ok=True)
            write_text(folder / name, body.decode("utf-8-sig", "replace"))
        for path in cached if replies else ():
            if path.name not in replies:  # the former edition, cut up otherwise
                path.unlink()
        service.report(f"{dataset}: {'downloaded' if replies else f'no figures for {year}'}")
    if failed:
        raise ServiceError(f"{listed(failed)}: not fetched, but optional. {_advice(folder)}")


def _replies(
    service: Service, dataset: str, stem: str, filters: Mapping[str, str]
) -> dict[str, bytes]:
    """The table by file name: whole, or one level of NUTS at a time if that is too large."""
    try:
        replies = {f"{stem}.json": service.get(dataset, filters)}
    except TooLargeError:
        if "geo" in filters:
            raise
        replies = {
            f"{stem}_{level}.json": service.get(dataset, {**filters, "geoLevel": level})
            for level in _LEVELS
        }
    return {name: body for name, body in replies.items() if body}


def _check(paths: list[Path], country: str) -> None:
    for path in paths:
        try:
            read_file(path, country)
        except InputError:
            raise InputError(
                f"{path} is not a readable table. Replace it with --refresh."
            ) from None


def _advice(folder: Path) -> str:
    return f"Try again later, or put the table from Eurostat's website into {folder}."
