"""Look for regional figures in another unit than the rest.

Regional figures count as shares. So a variable that is wholly in another unit does no harm, and is
only noted; one region or one figure in another unit would take the others' shares, and is refused.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.space import Floats, Mask
from pipeline.sources.checks.regional import KEYS, NAME, TOTAL, group_members
from pipeline.sources.checks.subject import LISTS, Subject
from pipeline.sources.wording import amount, at, capped, quoted

# Variables that follow a region's size closely enough for one to measure another.
_SIZES = (
    *KEYS,
    codes.INTERMEDIATE_USE,
    codes.HOUSEHOLDS,
    codes.DISPOSABLE_INCOME,
    codes.INVESTMENT,
)
_UNLIKE = 200  # times the usual ratio of two such variables
_ABOVE_NATION = 10  # times the national figure
_OTHER_UNIT = 30  # times more or less than the nation, for a whole variable


@dataclass(frozen=True)
class _Series:
    """The rows of one variable and classification."""

    variable: str
    lines: np.ndarray
    regions: np.ndarray
    codes: np.ndarray
    values: Floats
    members: Mask  # row, code of the classification
    national: Floats | None  # by code of the classification


def check_units(subject: Subject) -> None:
    if not subject.has(NAME, *LISTS):
        return
    every = list(_series(subject))
    faults = [fault for series in every for fault in _above_the_nation(subject, series)]
    subject.found.faults.extend(
        capped(faults or _unlike_regions(subject, every), subject.files[NAME])
    )
    for series in every if not faults else ():
        _note_other_unit(subject, series)


def _series(subject: Subject) -> Iterator[_Series]:
    table, groups = subject.tables[NAME], group_members(subject)
    variables, bys, regions, names = (
        table[c].to_numpy(str) for c in ("variable", "by", "region", "code")
    )
    for variable, by in dict.fromkeys(zip(variables.tolist(), bys.tolist(), strict=True)):
        rows = (variables == variable) & (bys == by)
        labels = np.array(subject.known.get(by, [""]))
        distinct, of_row = np.unique(names[rows], return_inverse=True)
        members = [np.isin(labels, list(groups.get(by, {}).get(name, [name]))) for name in distinct]
        yield _Series(
            variable,
            table.index.to_numpy()[rows],
            regions[rows],
            names[rows],
            table["value"].to_numpy()[rows],
            np.array(members)[of_row],
            _national(subject, variable, by),
        )


def _national(subject: Subject, variable: str, by: str) -> Floats | None:
    """The national figures that a series should add up to, where the national tables have them."""
    if not subject.has("supply", "use", "primary_inputs"):
        return None
    by_industry = {
        codes.OUTPUT: ("supply", "account", subject.space.industries),
        codes.INTERMEDIATE_USE: ("use", "account", subject.space.industries),
        codes.VALUE_ADDED: ("primary_inputs", "component", codes.COMPONENTS),
        codes.COMPENSATION: ("primary_inputs", "component", (variable,)),
    }
    if variable in by_industry:
        name, column, wanted = by_industry[variable]
    elif variable in (*codes.FINAL_USES, *codes.IMPORTS) and variable != codes.INVENTORIES:
        name, column, wanted = (
            "supply" if variable in codes.IMPORTS else "use",
            "account",
            (variable,),
        )
    else:
        return None
    rows: pd.DataFrame = subject.tables[name][subject.tables[name][column].isin(wanted)]
    if rows["value"].sum() <= 0:
        return None
    if by == TOTAL:
        return np.array([rows["value"].sum()])
    if by == "product":
        return subject.space.pivot(rows, product="product").data
    if by == "industry" and variable in by_industry:
        return subject.space.pivot(rows, industry="account").data
    return None


def _above_the_nation(subject: Subject, series: _Series) -> Iterator[str]:
    """Figures far above their national one, while those of the other regions are not."""
    if series.national is None:
        return
    national = series.members @ np.abs(series.national)
    values = np.nan_to_num(series.values)
    large = (values > _ABOVE_NATION * national) & (values > 0.05 * np.abs(series.national).sum())
    large &= national > 0
    for region in dict.fromkeys(series.regions[large].tolist()):
        row = np.flatnonzero(large & (series.regions == region))[0]
        elsewhere = series.regions != region
        alike = elsewhere & (series.codes == series.codes[row])
        rows, whole = (alike, national[row]) if alike.any() else (elsewhere, series.national.sum())
        if 0 < values[rows].sum() <= 2 * whole:
            where = at(subject.files[NAME], series.lines[large & (series.regions == region)])
            code = f" for {quoted(series.codes[row])}" if series.codes[row] else ""
            yield (
                f"{where}: {series.variable} of {quoted(region)}{code} is {amount(values[row])}, "
                f"but the whole nation has {amount(national[row])}. Check its unit and its decimal "
                "mark."
            )


def _unlike_regions(subject: Subject, every: list[_Series]) -> Iterator[str]:
    """Regions in which two measures of size stand in a wholly other ratio than elsewhere."""
    regions = subject.ordinary_regions
    sizes = {s.variable: _sizes(s, regions) for s in every if s.variable in _SIZES}
    if subject.has("places"):
        people = subject.tables["places"].groupby("region")["population"].sum(skipna=False)
        sizes["the population in places"] = people.reindex(regions).to_numpy()
    worst: dict[str, tuple[float, str, str, str]] = {}
    for first, second in combinations(sizes, 2):
        both = np.flatnonzero((sizes[first] > 0) & (sizes[second] > 0))
        ratios = sizes[first][both] / sizes[second][both]
        middle = np.argsort(ratios)[(len(ratios) - 1) // 2] if len(ratios) else 0
        for index, ratio in zip(both, ratios, strict=True):
            times, usual = ratio / ratios[middle], regions[both[middle]]
            case = (times, first, second, usual) if times > 1 else (1 / times, second, first, usual)
            worst[regions[index]] = max(case, worst.get(regions[index], case))
    for region, (times, large, small, usual) in worst.items():
        if times > _UNLIKE:
            yield (
                f"{subject.files[NAME]}: the ratio of {large} to {small} is about "
                f"{float(f'{times:.1g}'):,.0f} times as high in {quoted(region)} as in "
                f"{quoted(usual)}, so one of them seems to be in another unit. Give each variable "
                "in one unit for all regions."
            )


def _sizes(series: _Series, regions: list[str]) -> Floats:
    """Each region's sum, or NaN where its rows are suppressed or cover too little to measure it."""
    sizes = np.full(len(regions), np.nan)
    for index, region in enumerate(regions):
        rows = series.regions == region
        if series.members[rows].any(axis=0).mean() > 0.5:
            sizes[index] = series.values[rows].sum()
    return sizes


def _note_other_unit(subject: Subject, series: _Series) -> None:
    if series.national is None or np.isnan(series.values).all():
        return
    given, national = np.nansum(series.values), series.national[series.members.any(axis=0)].sum()
    if min(given, national) > 0 and max(given / national, national / given) > _OTHER_UNIT:
        subject.note(
            f"{subject.files[NAME]}: {series.variable} adds up to {amount(given)}, against "
            f"{amount(national)} in the national tables. It seems to be in another unit. That "
            "does no harm, since only the regions' shares are used."
        )
