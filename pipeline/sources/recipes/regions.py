"""Choose the regions of a publisher's table that cover the country once."""

import re

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import plain
from pipeline.sources.geography.countries import country_code
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.reading.matching import SUM
from pipeline.sources.recipes.series import Series
from pipeline.sources.wording import amount

_EXTRA_REGIO = re.compile(r"extra ?(regio|territor)\w*( .*)?|hors territoire|offshore|unallocated")
_WHOLE_COUNTRY = 0.03  # how near a line is to the sum of all regions, if it is the country's
_VINTAGE = 1.15  # times the national figure, or a part of it, that regional accounts may add up to


def chosen_regions(
    series: Series, totals: pd.Series, nation: float, country: str | None, notes: list[str]
) -> pd.DataFrame:
    """The table `regions`. `totals` has each one's figure, and `nation` their sum, if known."""
    table, labels = series.table, series.regions.table["label"]
    extra = series.regions.named(table.extra_regio, "region", f"{table.name}, extra_regio")
    if not table.extra_regio:
        extra = labels.index[[bool(_EXTRA_REGIO.fullmatch(plain(label))) for label in labels]]
    if table.regions:
        named = series.regions.named(table.regions, "region", f"{table.name}, regions")
        kept = labels.index[labels.index.isin([*named, *extra])]
    else:
        sums = _sums(series, totals, nation, country)
        kept = labels.index.drop(sums)
        if sums:
            names = listed((labels[code] or code for code in sums), most=12)
            notes.append(f"These regions are sums of others, and are set aside: {names}.")
    figures = series.figures.loc[kept]
    if len(empty := kept[figures.notna().any(axis=1) & ~figures.fillna(0).any(axis=1)]):
        kept = kept.drop(empty)
        notes.append(f"{listed(empty)} has nothing but zeros, and is left out.")
    if len(extra := extra.intersection(kept)) > 1 or len(kept) == len(extra):
        raise InputError(
            f"{table.name}: name the regions with `regions`, and at most one `extra_regio`."
        )
    notes.append(
        f"The {len(kept)} regions are {listed(kept, most=5)}. The national totals are kept, and "
        "split by the regions' shares." + "".join(f" {code} is the extra-regio." for code in extra)
    )
    if _off(totals[kept].sum(), nation) > _VINTAGE:
        notes.append(
            f"Check the regions: their figures add up to {amount(totals[kept].sum())}, against a "
            f"national value added of {amount(nation)}. Unless the unit differs, one is missing or "
            "counts twice. Name them with `regions`."
        )
    return pd.DataFrame(
        {
            "code": kept,
            "label": [labels[code] or code for code in kept],
            "extra_regio": np.where(kept.isin(extra), "true", "false"),
        }
    )


def _sums(series: Series, totals: pd.Series, nation: float, country: str | None) -> list[str]:
    """The country itself, and the regions that hold others."""

    def is_country(code: str, label: str) -> bool:
        return len(label) > 3 and totals[code] == totals.max() and country_code(label) == country

    labels = series.regions.table["label"]
    named = [
        code
        for code, label in labels.items()
        if re.fullmatch(SUM, plain(label or code)) or (country and is_country(code, label))
    ]
    found = list(map(str, find_sums(series.history.drop(index=named), scattered=True, fewest=1)))
    rest = totals.drop([*named, *found])
    if not named and len(rest) > 2 and abs(rest.sum() / rest.max() - 2) < _WHOLE_COUNTRY:
        found.append(rest.idxmax())  # the country, with a little that lies in no region
    with_all = _off(totals.drop(named).sum(), nation)
    if with_all < min(_VINTAGE, _off(totals.drop([*named, *found]).sum(), nation)):
        found = []  # such a sum is chance, as in regions of 50, 30 and 20
    return [code for code in labels.index if code in (*named, *found)]


def _off(figure: float, nation: float) -> float:
    """How many times a figure is above or below the nation's, in units a thousandfold apart."""
    power = np.log10(figure / nation) / 3 if figure > 0 and nation > 0 else np.nan
    return float(1000 ** abs(power - np.round(power)))
