"""Whether the variables of the regional accounts agree on how large each region is."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import Check
from pipeline.accounts.labelled import at, codes_where
from pipeline.accounts.space import Floats
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.plausibility.judge import Judge
from pipeline.plausibility.series import WHOLE, Series

_PLACES = "places"
# Within each of these, the regions' shares are nearly the same in any country.
_RELATED = (
    {codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.GDP},
    {codes.DISPOSABLE_INCOME, codes.HOUSEHOLDS},
    {codes.POPULATION, _PLACES},
)
_MEASURES = {codes.EMPLOYMENT, codes.INVESTMENT}.union(*_RELATED)
_UNRELATED = (codes.INVENTORIES, codes.KEY, codes.RESIDENTS_ABROAD, codes.NON_RESIDENTS_HERE)
_USUAL_GAPS = 4  # a region stands out by so many times the usual gap between two variables
_FAR = 6.0  # times: beyond the richest capital against its population
_EVEN = 0.3  # of the spread of the other variables
_BETTER = 2.5  # how many times better an exchange of regions must make a variable fit
_FEW_REGIONS = 4  # among which an exchange may fit by chance


@dataclass(frozen=True)
class _Shares:
    """The regions' shares of a variable, beside those of `others` that may be closely related."""

    name: str
    own: Floats
    others: dict[str, Floats]
    regions: list[str]
    is_close: bool

    @cached_property
    def references(self) -> Floats:
        """By other variable and region."""
        return np.array(list(self.others.values()))

    @property
    def is_outvoted(self) -> bool:
        """Whether it measures a region's size, and enough other variables speak against it."""
        return len(self.others) > 2 and self.name in _MEASURES

    def misfit(self, order: np.ndarray | slice = slice(None)) -> float:
        """The share that lies in other regions than that of the nearest other variable."""
        return float(np.abs(self.own[order] - self.references).sum(axis=1).min()) / 2


def check_sizes(judge: Judge, every: Collection[Series]) -> None:
    """Each variable's shares are compared with those of the others, the extra-regio apart."""
    regions = codes_where(~judge.space.in_extra_regio)
    if len(regions) < 2:
        return
    sizes = _sizes(judge, every, regions)
    counts_everybody = _PLACES in sizes and _places_count_everybody(judge, sizes)
    for name, own in sizes.items():
        kin = next((kin for kin in _RELATED if name in kin), {name}) - {name}
        measures = {n: found for n, found in sizes.items() if n != name and n in _MEASURES}
        related = {n: found for n, found in measures.items() if n in kin}
        if _PLACES in (name, *related) and not counts_everybody:
            related = {}
        others = {n: found for n, found in measures.items() if n not in kin and name != _PLACES}
        tests = [_exchanged, _outliers]
        if name in (*codes.EXPORTS, *codes.IMPORTS):  # a port may have nearly all, and others none
            tests = [_exchanged] * (len(regions) > _FEW_REGIONS)
        for references, is_close in ((related, True), (others, False)):
            compared = _Shares(name, own, references, regions, is_close)
            if references and any(test(judge, compared) for test in (_even, *tests)):
                break


def _sizes(judge: Judge, every: Collection[Series], regions: list[str]) -> dict[str, Floats]:
    """The regions' shares by variable. One that lacks a region is left to `check_coverage`."""
    found = {
        series.variable: at(series.cells.sum_by("region"), region=regions).data
        for series in sorted(every, key=lambda series: series.by != TOTAL)
        if series.coverage >= WHOLE and series.variable not in _UNRELATED
    }
    for (variable, by), rows in judge.dataset.regional_figures.items():
        if by in ("coicop", "cofog") and variable not in found:
            found[variable] = np.array([sum(v for r, _, v in rows if r == own) for own in regions])
    if (places := judge.dataset.tables.get(_PLACES)) is not None:
        found[_PLACES] = at(
            judge.space.pivot(places, "population", region="region"), region=regions
        ).data
    return {name: size / size.sum() for name, size in found.items() if (size > 0).all()}


def _places_count_everybody(judge: Judge, sizes: dict[str, Floats]) -> bool:
    """Places may be a few towns. If they add up to the population, they should match it."""
    if codes.POPULATION not in sizes:
        return False
    people = sum(value for *_, value in judge.dataset.regional_figures[codes.POPULATION, TOTAL])
    times = judge.dataset.tables[_PLACES]["population"].sum() / people
    in_unit = times / 1000.0 ** round(math.log(times, 1000)) if times > 0 else 0.0
    ratios = sizes[_PLACES] / sizes[codes.POPULATION]
    alike = np.isclose(ratios, np.median(ratios), rtol=0.02).sum()
    return bool(abs(in_unit - 1) < 0.05 or alike > max(len(ratios) / 2, 1))


def _named(name: str) -> str:
    return "the population in places" if name == _PLACES else codes.named(name)


def _exchanges(count: int) -> Iterator[np.ndarray]:
    """The orders in which two regions have changed places, or all have slipped by one."""
    order = np.arange(count)
    yield from (np.roll(order, step) for step in (1, -1))
    for one, other in combinations(order, 2):
        swapped = order.copy()
        swapped[[one, other]] = other, one
        yield swapped


def _even(judge: Judge, found: _Shares) -> bool:
    """Figures per head, or indexes, are much the same in regions that differ in size."""
    spreads = np.log(found.references).std(axis=1)
    is_even = np.log(found.own).std() < _EVEN * spreads.min()
    if not is_even or found.name == codes.POPULATION or found.misfit() < _EVEN / 2:
        return False
    judge.weigh(
        Check.REGIONAL_SIZE,
        found.name,
        f"The figures of {_named(found.name)} are much the same in regions of very different size. "
        "Give totals, not figures per head, percentages or indexes.",
        found.misfit(),
        is_clear=len(found.others) > 1,
    )
    return True


def _exchanged(judge: Judge, found: _Shares) -> bool:
    """Figures that would fit the other variables far better under other regions."""
    if (before := found.misfit()) < 2 * judge.limits.serious_share:
        return False
    best = min(_exchanges(len(found.own)), key=found.misfit)
    if _BETTER * found.misfit(best) > before:
        return False
    moved = [region for n, region in enumerate(found.regions) if best[n] != n]
    judge.weigh(
        Check.REGIONAL_SIZE,
        found.name,
        f"The figures of {_named(found.name)} would fit {listed(map(_named, found.others), 3)} far "
        f"better if the regions {listed(moved)} changed places. Check that each has its own code.",
        before - found.misfit(best),
        is_clear=found.is_close or found.is_outvoted,
    )
    return True


def _outliers(judge: Judge, found: _Shares) -> bool:
    """A share outside the range of the other variables, by far more than is usual here."""
    own, references, limit = found.own, found.references, judge.limits.size_ratio
    if not found.is_close:
        usual = np.median(np.abs(np.log(own / references)), axis=1).min()
        limit = min(max(limit, math.exp(_USUAL_GAPS * usual)), _FAR)
    nearest = own.clip(references.min(axis=0), references.max(axis=0))
    apart = np.exp(
        np.abs(np.log(own * (1 - nearest) + 1e-300) - np.log(nearest * (1 - own) + 1e-300))
    )
    gaps = np.abs(own - nearest)
    matters = found.is_close | (apart > _FAR) | (gaps >= judge.limits.serious_share)
    odd = np.flatnonzero((apart > limit) & matters & (gaps >= judge.limits.least_share))
    for n in sorted(odd, key=lambda n: -apart[n]):
        other = list(found.others)[np.abs(references[:, n] - own[n]).argmin()]
        mirrored = (Check.REGIONAL_SIZE, f"{other} {found.regions[n]}")
        if any((told.check, told.place) == mirrored for told in judge.journal.findings):
            continue
        judge.weigh(
            Check.REGIONAL_SIZE,
            f"{found.name} {found.regions[n]}",
            f"Region {found.regions[n]} has {own[n]:.1%} of {_named(found.name)}, but "
            f"{found.others[other][n]:.1%} of {_named(other)}. Check the unit, the year and the "
            "region's code of both.",
            gaps[n],
            is_clear=found.is_close or (apart[n] > _FAR and found.is_outvoted),
        )
    return bool(len(odd))
