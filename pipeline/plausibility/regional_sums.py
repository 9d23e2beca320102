"""Whether the regions' figures add up to the nation's, and if not, which region or code is why."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.findings import Check
from pipeline.accounts.space import Floats
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.plausibility.judge import Judge, figure, median
from pipeline.plausibility.series import series_name

_PRODUCTION = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.GDP)
_LEAST_GAP, _USUAL_GAPS = 0.03, 6  # a gap stands out from this size, and so many usual ones
_CURRENCY = 4.0  # times the nation, from which another currency is the likeliest cause
_NEAR_POWER = 0.04  # in digits
_FEWEST_CODES = 4  # with fewer, a region may match the gaps by chance
_EVIDENCE = 4.0  # the logarithm of how much likelier one region must make the gaps
_EXACT = 0.25  # the spread of the gaps around one multiple of a region's figures, if it is clear


@dataclass(frozen=True)
class _Sums:
    """One variable, over the codes or groups that have figures. `given` is by region and code."""

    variable: str
    by: str
    regions: list[str]
    codes: list[str]
    given: Floats
    nation: Floats

    @cached_property
    def sums(self) -> Floats:
        return np.asarray(self.given.sum(axis=0))

    @cached_property
    def scale(self) -> float:
        """The regions over the nation: in all or for the typical code, whichever is nearer to 1."""
        ratios = (self.sums.sum() / self.nation.sum(), median(self.sums / self.nation, self.nation))
        return float(min(ratios, key=lambda times: abs(math.log(times / self.unit))))

    @cached_property
    def unit(self) -> float:
        """The power of ten that the figures seem to be in, or else that of a thousand."""
        digits = math.log10(median(self.sums / self.nation, self.nation))
        is_near = abs(digits - round(digits)) < _NEAR_POWER
        return float(10.0 ** (round(digits) if is_near else 3 * round(digits / 3)))

    @property
    def are_shares(self) -> bool:
        """Whether the figures add up to 1 or to 100, in all or for each code."""
        sums = (self.sums, self.sums.sum())
        is_own = abs(self.sums.sum() / self.nation.sum() - 1) < _LEAST_GAP
        return not is_own and any(np.allclose(x, to, rtol=0.01) for x in sums for to in (1, 100))

    @property
    def name(self) -> str:
        return series_name(self.variable, self.by)


def check_sums(judge: Judge, figures: pd.DataFrame) -> set[str]:
    """`figures` is the log of phase 1, where `scaled` is a figure's part of the national amount.

    Returns the variables of production that do add up to the nation.
    """
    adding_up = set()
    series = dict(iter(figures.groupby(["variable", "by"], sort=False))) if len(figures) else {}
    given = judge.dataset.regional_figures.get((codes.GDP, TOTAL), [])
    if (total := sum(value for _, _, value in given)) > 0:
        gdp = judge.value_added + judge.national.taxes.sum() + judge.national.vat.sum()
        rows = pd.DataFrame(given, columns=["region", "code", "given"])
        series[codes.GDP, TOTAL] = rows.assign(scaled=rows["given"] * gdp / total)
    for (variable, by), rows in series.items():
        if variable != codes.INVENTORIES and (found := _summed(variable, by, rows)):
            if found.are_shares:
                continue
            whole = max(found.nation.sum(), judge.value_added)
            before = len(judge.journal.findings)
            if not _blame_a_region(judge, found, whole):
                _check_total(judge, found, whole)
                _check_codes(judge, found, whole)
            if len(judge.journal.findings) == before:
                _check_vintage(judge, found, whole)
            if len(judge.journal.findings) == before and variable in _PRODUCTION:
                adding_up.add(variable)
    return adding_up


def _summed(variable: str, by: str, rows: pd.DataFrame) -> _Sums | None:
    rows = rows[rows["given"].notna()]
    (code, names), (region, regions) = (pd.factorize(rows[name]) for name in ("code", "region"))
    given = np.zeros((len(regions), len(names)))
    np.add.at(given, (region, code), rows["given"].to_numpy())
    nation = np.bincount(code, rows["scaled"], len(names)).astype(float)
    if not (kept := (nation > 0) & (given.sum(axis=0) > 0)).any():
        return None
    return _Sums(variable, by, list(regions), list(names[kept]), given[:, kept], nation[kept])


def _blame_a_region(judge: Judge, found: _Sums, whole: float) -> bool:
    """Whether the gaps to the nation follow one region's figures, far more than all regions'.

    Each gap is taken as one multiple of the region's figure, with a random error. A multiple of -1
    means that the region counts twice. Another one means another unit or year.
    """
    gaps, given = found.nation * found.unit - found.sums, np.abs(found.given)
    share = np.abs(gaps).sum() / found.unit / whole
    if share < judge.limits.least_share or not (has := given.any(axis=1)).any():
        return False
    least = 0.01 * given.sum(axis=1, keepdims=True) / given.sum() * found.sums
    candidates = np.vstack([np.maximum(given, least)[has], found.sums])
    multiples = gaps / candidates
    centre = np.median(multiples, axis=1)
    spread = np.abs(multiples - centre[:, None]).mean(axis=1) + 1e-3 * np.abs(centre) + 1e-12
    misfit = np.log(candidates).mean(axis=1) + np.log(spread)
    if len(gaps) >= _FEWEST_CODES:
        best = int(misfit[:-1].argmin())
        if len(gaps) * (misfit[-1] - misfit[best]) < _EVIDENCE:
            return False
    else:
        best = int(np.abs(centre[:-1] + 1).argmin())
        is_large = found.scale / found.unit > judge.limits.sum_ratio
        if abs(centre[best] + 1) > _EXACT or not is_large or found.variable not in _PRODUCTION:
            return False
    region, times = np.array(found.regions)[has][best], 1 + centre[best]
    is_exact = bool(spread[best] < _EXACT * abs(centre[best]))
    is_widespread = 2 * np.abs(gaps).max() < np.abs(gaps).sum()
    if is_exact and abs(times) < _EXACT / 2:
        check, place = Check.COUNTED_TWICE, region
        message = (
            f"The regions' {found.name} exceeds the nation's by about what region {region} has. If "
            "that region is a part of another, or holds others, remove it from regions and "
            "regional_accounts. If not, check its figures."
        )
    elif is_exact or (is_widespread and share >= judge.limits.serious_share / 2):
        check, place = Check.REGIONAL_SUM, f"{found.variable} {region}"
        hint = f", which would fit at {times:.3g} times their size" if is_exact else ""
        message = (
            f"The regions' {found.name} is {share:.1%} off the nation's. The gaps follow the "
            f"figures of region {region}{hint}. Check their unit, year and codes."
        )
    else:
        return False
    judge.weigh(check, place, message, share, is_exact)
    return is_exact


def _check_total(judge: Judge, found: _Sums, whole: float) -> None:
    times, limit = found.scale / found.unit, judge.limits.sum_ratio
    if not 1 / limit <= times <= limit:
        is_one_rate = len(found.codes) >= _FEWEST_CODES and np.allclose(
            found.sums, found.scale * found.nation, rtol=_LEAST_GAP
        )
        is_other_money = is_one_rate or not 1 / _CURRENCY < times < _CURRENCY
        judge.weigh(
            Check.REGIONAL_SUM,
            found.variable,
            f"The regions' {found.name} adds up to {figure(found.sums.sum())}, and the nation has "
            f"{figure(found.nation.sum())}. Another currency does no harm, since only shares are "
            "used. But a region may be missing or count twice, or the figures be of another "
            "variable.",
            abs(times - 1) * found.nation.sum() / whole,
            is_clear=found.variable in _PRODUCTION and not is_other_money,
        )


def _check_codes(judge: Judge, found: _Sums, whole: float) -> None:
    """The codes whose gap stands out from the others'."""
    nation, limit = found.nation * found.scale, math.log(judge.limits.sum_ratio)
    gaps, excess = np.abs(np.log(found.sums / nation)), found.sums - nation
    stands_out = gaps > min(max(_LEAST_GAP, _USUAL_GAPS * median(gaps, nation)), limit)
    usual = np.median(found.given / found.sums, axis=1)
    for n in sorted(np.flatnonzero(stands_out), key=lambda n: -abs(excess[n])):
        own, expected = (
            np.abs(x) + 0.1 * abs(excess[n]) for x in (found.given[:, n], usual * nation[n])
        )
        suspect = (np.sign(excess[n]) * np.log(own / expected)).argmax()
        judge.weigh(
            Check.REGIONAL_SUM,
            f"{found.variable} {found.codes[n]}",
            f"For {found.by} {found.codes[n]}, the regions' {codes.named(found.variable)} adds up "
            f"to {figure(found.sums[n])}, where the national tables suggest {figure(nation[n])}. "
            f"Check its rows in regional_accounts, that of region {found.regions[suspect]} first, "
            "and any groups.",
            abs(excess[n]) / found.scale / whole,
            is_clear=gaps[n] > limit,
        )


def _check_vintage(judge: Judge, found: _Sums, whole: float) -> None:
    """Gaps that no region and no code explains. GDP is left out: its taxes may differ."""
    gap = np.abs(found.sums / found.unit - found.nation).sum()
    if gap > judge.limits.vintage_gap * found.nation.sum() and found.variable != codes.GDP:
        judge.weigh(
            Check.REGIONAL_SUM,
            found.variable,
            f"The regions' {found.name} is {gap / found.nation.sum():.1%} off the nation's, which "
            "is much for a revision. The regions' shares are used. Check that all regions have "
            "the same year and prices.",
            gap / whole,
            is_clear=False,
        )
