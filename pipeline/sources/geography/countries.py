"""Countries by their ISO 3166-1 codes, their English names, or the names of their regions."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache

import pycountry

from pipeline.accounts.errors import InputError
from pipeline.sources.geography.subdivisions import core
from pipeline.sources.geography.towns import STATE, all_towns
from pipeline.sources.wording import quoted

_ALIASES = {"UK": "GB", "EL": "GR"}  # Eurostat's
# Names that any country's regions may have.
_COMPASS = re.compile(
    r"(?:(?:north|south|east|west|nord|sud|sur|sul|norte|est|ouest|oeste|leste|ost|centr|cent|mid"
    r"|capital|coast|upper|lower)(?:ern|e|al|o|er|dle)? ?)+"
)


def country_code(text: str) -> str | None:
    """The code of two letters, from any code or English name.

    >>> country_code("BEL"), country_code("United Kingdom"), country_code("EL"), country_code("")
    ('BE', 'GB', 'GR', None)
    """
    try:
        return str(pycountry.countries.lookup(_ALIASES.get(text.upper(), text) or "?").alpha_2)
    except LookupError:
        return None


def known_country(text: str) -> str | None:
    """The code of a country that the user names, or None if the text is empty."""
    if (code := country_code(text)) is None and text:
        raise InputError(f"{quoted(text)} is no country. Give its ISO code, such as BR or BRA.")
    return code


def country_name(code: str | None) -> str:
    found = pycountry.countries.get(alpha_2=code) if code else None
    return str(getattr(found, "common_name", found.name)) if found else ""


def likely_country(regions: Mapping[str, str], least: float = 0.2) -> str | None:
    """The one country that has most of these regions, by code and label: at `least` this share.

    >>> likely_country({"1": "Bayern", "2": "Hessen"}), likely_country({"N": "North", "S": "South"})
    ('DE', None)
    """
    names = {core(label or code) for code, label in regions.items()}
    telling = (name for name in names if not _COMPASS.fullmatch(name))
    votes = Counter(country for name in telling for country in _countries_with().get(name, ()))
    votes.update(s.country_code for code in regions if (s := pycountry.subdivisions.get(code=code)))
    (best, count), (_, second) = [*votes.most_common(2), ("", 0), ("", 0)][:2]
    return best if count >= max(least * len(regions), second + 1, min(len(regions), 2)) else None


@cache
def _countries_with() -> dict[str, set[str]]:
    """The countries that have a state or a subdivision of each name."""
    found = defaultdict(set)
    for country, state in all_towns()[["country_code", STATE]].drop_duplicates().to_numpy():
        found[core(state)].add(country)
    for subdivision in pycountry.subdivisions:
        found[core(subdivision.name)].add(subdivision.country_code)
    return dict(found)
