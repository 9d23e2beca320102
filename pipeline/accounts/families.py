"""Families of products that travel alike, by their ISIC divisions, and the trade coefficients."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from pipeline.accounts import nace
from pipeline.accounts.nace import Span

GOODS, TRADED, LOCAL = REACHES = ("goods", "traded_services", "local_services")
"""Goods are shipped, traded services are sold from afar, and local ones are used on the spot."""


class Family(NamedTuple):
    reach: str
    isic: str

    @property
    def divisions(self) -> Span:
        return nace.union(self.isic.split())


FAMILIES = {
    "farming": Family(GOODS, "A"),
    "mining": Family(GOODS, "B"),
    "bulk_goods": Family(GOODS, "18 19 23"),
    "materials_and_food": Family(GOODS, "10-12 16-17 20 22 24-25"),
    "finished_goods": Family(GOODS, "13-15 21 26-32"),
    "wholesale": Family(TRADED, "45-46"),
    "transport": Family(TRADED, "H"),
    "information": Family(TRADED, "J"),
    "finance": Family(TRADED, "K"),
    "business_services": Family(TRADED, "33 M N"),
    "utilities": Family(LOCAL, "D E"),
    "construction": Family(LOCAL, "F"),
    "retail": Family(LOCAL, "47"),
    "hotels_and_leisure": Family(LOCAL, "I R"),
    "real_estate": Family(LOCAL, "L"),
    "public_services": Family(LOCAL, "O P Q"),
    "personal_services": Family(LOCAL, "S T U"),
}
IMPUTED_RENT = nace.span("68A")

OPENNESS, LOCALNESS = SIGNS = ("openness", "localness")
COUNTRY_ERROR, GOOD_ERROR, SERVICE_ERROR = "country_error", "good_error", "service_error"
REGION_ERROR, MARKET_ERROR = "region_error", "market_error"
DECAY_ERROR, ROUTE_ERROR = "decay_error", "route_error"
ERRORS = (
    COUNTRY_ERROR, GOOD_ERROR, SERVICE_ERROR, REGION_ERROR, MARKET_ERROR, DECAY_ERROR, ROUTE_ERROR,
)  # fmt: skip
COEFFICIENTS = (*FAMILIES, *SIGNS, *ERRORS)
FILE_NAME = "trade_coefficients.csv"

Coefficients = Mapping[str, float]


@cache
def default_coefficients() -> Coefficients:
    """What `irio calibrate` gave on the tables that docs/accuracy.md names."""
    lines = files(__package__).joinpath(FILE_NAME).read_text("utf-8").splitlines()
    return {row["name"]: float(row["value"]) for row in csv.DictReader(lines)}
