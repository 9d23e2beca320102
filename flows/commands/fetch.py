"""irio fetch: download a publisher's files."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from flows.commands.import_ import country_code, four_digits
from flows.terminal import typed

EUROSTAT = "https://ec.europa.eu/eurostat/api/dissemination"
GISCO = "https://gisco-services.ec.europa.eu/distribution/v2"


def _between(kind: type, low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= (value := kind(text)) <= high:
            raise argparse.ArgumentTypeError(f"give a number from {low:g} to {high:g}")
        return value

    return number


_PATIENCE = {
    "--timeout": (_between(float, 0.01, 3600), 120, "SECONDS", "how long to wait for a reply"),
    "--retries": (_between(int, 0, 20), 5, "N", "how often to ask again for a table"),
    "--pause": (
        _between(float, 0, 120),
        5,
        "SECONDS",
        "the wait before the first retry, doubled each time",
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    publishers = parser.add_subparsers(dest="publisher", metavar="PUBLISHER", required=True)
    summary = "download the tables that irio import eurostat reads"
    eurostat = publishers.add_parser(
        "eurostat", help=summary, description=summary, allow_abbrev=False
    )
    add = eurostat.add_argument
    add("--country", required=True, type=country_code, metavar="CC", help="two letters, such as BE")
    add("--year", required=True, type=four_digits, help="the year of the tables")
    add(
        "--to",
        required=True,
        type=Path,
        metavar="FOLDER",
        help="where to save the tables; those already there are kept",
    )
    add("--refresh", action="store_true", help="replace the files that are already there")
    add("--base-url", default=EUROSTAT, metavar="URL", help="default: %(default)s")
    add(
        "--points-url",
        metavar="URL",
        help=f"where the regions' points are; default: {GISCO}, or --base-url if that is given",
    )
    for flag, (kind, default, unit, meaning) in _PATIENCE.items():
        add(flag, type=kind, default=default, metavar=unit, help=f"{meaning}; default: {default}")


def run(args: argparse.Namespace) -> None:
    from pipeline.sources.eurostat.download import download
    from pipeline.sources.eurostat.service import Service

    report = partial(print, flush=True)
    points = args.points_url or (GISCO if args.base_url == EUROSTAT else args.base_url)
    service = Service(args.base_url, points, args.timeout, args.retries, args.pause, report)
    download(service, args.country, args.year, args.to, args.refresh)
    print(
        f"\nNext: irio import eurostat {typed(args.to)} --country {args.country} "
        f"--year {args.year} --nuts 2 --to FOLDER"
    )
