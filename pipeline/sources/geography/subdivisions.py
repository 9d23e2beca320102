"""The subdivisions of ISO 3166-2, with their names in many languages."""

import gettext
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import pycountry

from pipeline.accounts.names import plain

_KINDS_OF_REGION = re.compile(
    r"\b(?:prov|provinc\w+|region\w?|regiao|state|estado|prefecture|departe?ment\w?|county|canton"
    r"|kanton|oblast|governorate|voivodeship|district|comunidad|comunitat|autonom\w+|foral|ciudad"
    r"|principado|municipality|metropolitan|borough|royal|council|city|sheng|shi|ken|lan|maakunta"
    r"|zupanija|kraj|megye|of|the|and|de|del|della|di|du|des|d|y|et|e|und)\b"
)


@dataclass(frozen=True)
class Subdivision:
    code: str
    names: tuple[str, ...]  # the official one first
    point: tuple[float, float] | None
    parent: str | None


@lru_cache(maxsize=2**16)
def core(name: str) -> str:
    """A name without the words that say what kind of region it is.

    >>> core("Provincia de Cáceres"), core("Prov. Limburg (BE)"), core("Comunidad de Madrid")
    ('caceres', 'limburg', 'madrid')
    """
    words = plain(re.sub(r"\(.*?\)|\[.*?\]", "", name))
    bare = " ".join(_KINDS_OF_REGION.sub("", words).split()) or words
    return bare.removesuffix("県").removesuffix("府").removesuffix("省")


def subdivisions_of(country: str) -> dict[str, Subdivision]:
    """By code. pycountry has the official names and their translations, the other list points."""
    from countrystatecity_countries import get_states_of_country

    others = {s.iso3166_2: s for s in get_states_of_country(country) if s.iso3166_2}
    official = {s.code: s for s in pycountry.subdivisions.get(country_code=country) or ()}
    found = {}
    for code in sorted({*official, *others}):
        own, other = official.get(code), others.get(code)
        names = [own.name] if own else []
        names += [other.name, other.native or other.name] if other else []
        names += [language.gettext(own.name) for language in _translations() if own]
        where = (other.latitude, other.longitude) if other else (None, None)
        point = (float(where[0]), float(where[1])) if where[0] and where[1] else None
        found[code] = Subdivision(code, tuple(dict.fromkeys(names)), point, own and own.parent_code)
    return found


@cache
def _translations() -> list[gettext.NullTranslations]:
    folder = Path(pycountry.LOCALES_DIR)
    languages = sorted(path.parts[-3] for path in folder.glob("*/LC_MESSAGES/iso3166-2.mo"))
    return [gettext.translation("iso3166-2", folder, [language]) for language in languages]
