"""Countries by their ISO 3166-1 codes and English names."""

import pycountry

from pipeline.accounts.errors import InputError
from pipeline.sources.wording import quoted

_ALIASES = {"UK": "GB", "EL": "GR"}  # Eurostat's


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
