"""Give a download that has labels alone its codes."""

import csv
import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.resources import files

import pandas as pd

from pipeline.accounts.names import plain
from pipeline.sources.eurostat.cube import FLAG, GEO, TIME, VALUE, Cube, is_code
from pipeline.sources.geography.countries import country_code

_KINDS = {
    **dict.fromkeys(("nace_r2", "ind_impv", "ind_use", "induse"), "activity"),
    **dict.fromkeys(("prd_amo", "prd_ava", "cpa2_1", "prod_na"), "product"),
    **dict.fromkeys(("unit", "currency"), "unit"),
    "sex": "sex",
}
_ALIKE = 0.93  # how near the wordings of two editions of one label are
_COUNTRIES = {"turkey": "TR", "kosovo": "XK"}


@cache
def _vocabulary(kind: str) -> dict[str, str]:
    """Codes by label. Where a section and its one division share a label, it is the section's."""
    lines = files(__package__).joinpath("labels.csv").read_text(encoding="utf-8").splitlines()
    rows = [row for row in csv.DictReader(lines[1:]) if row["kind"] == kind]
    rows.sort(key=lambda row: -len(row["code"]))
    return {plain(row["label"]): row["code"] for row in rows}


def activity_code(label: str) -> str:
    """The NACE code that has this English label, or nothing."""
    return _vocabulary("activity").get(plain(label), "")


def flag_code(text: str) -> str:
    """The letters of flags that are written out. Letters stay as they are.

    >>> flag_code("break in time series, provisional"), flag_code("forecast"), flag_code("bu")
    ('bp', 'f', 'bu')
    """
    words = plain(text)
    found = sorted(code for label, code in _vocabulary("flag").items() if label in words)
    return "".join(found) if found or len(text) > 4 else text


def with_codes(cube: Cube, country: str, names: Sequence[Mapping[str, str]]) -> Cube:
    """The country's cells by code. Each of `names` has the regions' labels in some other file."""
    cells, labels = cube.cells.copy(), {name: dict(found) for name, found in cube.labels.items()}
    for dimension in cells.columns.drop([GEO, TIME, VALUE, FLAG]):
        written = [text for text in cells[dimension].unique() if not is_code(text)]
        codes = {text: _code(text, _KINDS.get(dimension, "other")) for text in written}
        cells[dimension] = cells[dimension].replace(codes)
        labels.setdefault(dimension, {}).update({code: text for text, code in codes.items()})
    if not all(map(is_code, cells[GEO].unique())):
        cells = (
            cells.assign(code=_regions(cells, country, names)).explode("code").dropna(subset="code")
        )
        labels[GEO] = dict(zip(cells["code"], cells[GEO], strict=True))
        cells[GEO] = cells.pop("code").astype("str")
    return replace(cube, cells=cells.reset_index(drop=True), labels=labels)


def _code(text: str, kind: str) -> str:
    """A label's code. An unknown label stays, and so stands for nothing that is used."""
    known, words = _vocabulary(kind), plain(text)
    if words not in known and kind in ("activity", "product"):
        words = next(iter(difflib.get_close_matches(words, known, 1, _ALIKE)), words)
    return known.get(words, text)


def _country(label: str) -> str | None:
    name = re.sub(r"\s*\(.*|\*", "", label)
    return _COUNTRIES.get(plain(name)) or (country_code(name) if len(name) > 3 else None)


def _regions(cells: pd.DataFrame, country: str, names: Sequence[Mapping[str, str]]) -> pd.Series:
    """For each cell, the codes that its region's label stands for.

    Eurostat lists a country, then its regions from wide to narrow. That tells apart the regions of
    one name, and each country's extra-regio.
    """
    written = {plain(label) for label in cells[GEO].unique()}
    best = max(names, key=lambda known: len(written & set(map(plain, known.values()))), default={})
    codes = defaultdict(list)
    for code in sorted(best, key=lambda code: (len(code), code)):
        if len(code) > 2:
            codes[plain(best[code])].append(code)
    codes |= {f"extra regio nuts {level}": [country + "Z" * level] for level in (1, 2, 3)}
    nations = {label: _country(label) for label in cells[GEO].unique()}
    ours = {label for label, code in nations.items() if code and code == country_code(country)}
    for label in ours:
        codes[plain(label)] = [country, *codes.get(plain(label), ())]
    found: dict[object, list[str]] = {}
    others = list(cells.columns.drop([GEO, VALUE, FLAG]))
    for _, labels in cells.groupby(others, sort=False)[GEO]:
        last_country = labels.where(labels.map(nations).notna()).ffill()
        is_home = last_country.isin(ours) | last_country.isna()
        keys = labels.map(plain)
        counts = Counter(keys)
        doubtful = keys.map(lambda k, n=counts: n[k] > len(codes.get(k, ())) or "extra regio" in k)
        keys = keys[keys.isin(codes.keys()) & (is_home | ~doubtful.astype(bool))]
        for key, rows in keys.groupby(keys).groups.items():
            # A label that stands once may be that of a region and of its only part.
            same = [c for c in codes[key] if c.rstrip("0") == codes[key][0].rstrip("0")]
            found |= (
                {rows[0]: same}
                if len(rows) == 1
                else {r: [c] for r, c in zip(rows, codes[key], strict=False)}
            )
    return pd.Series([found.get(row, []) for row in cells.index], cells.index, dtype=object)
