"""Whether the regions' figures add up to the nation's, and cover what they should."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.labelled import Array, at, codes_where, dot, shares
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.plausibility.judge import Judge, figure, median
from pipeline.plausibility.series import WHOLE, Series

_PRODUCTION = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.GDP)
_OF_EVERY_INDUSTRY = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT)
_OF_EVERY_REGION = (*_PRODUCTION, *codes.CONSUMPTION, codes.INTERMEDIATE_USE, codes.INVESTMENT,
                    codes.DISPOSABLE_INCOME, codes.EMPLOYMENT, codes.POPULATION)  # fmt: skip
_LEAST_GAP, _USUAL_GAPS = 0.03, 6  # a gap stands out from this size, and so many usual ones
_MUCH_CLOSER = 4  # how many times the gaps must shrink without a region that counts twice
_FEWEST_CODES = 4  # with fewer, a region may match the gap by chance
_CURRENCY = 4.0  # times the nation, from which another currency is the likeliest cause
_LACKING = 0.25  # of what a region would have, in rows that most other regions have


def check_sums(judge: Judge, figures: pd.DataFrame) -> None:
    """`figures` is the log of phase 1, where `scaled` is a figure's part of the national amount."""
    for (variable, by), rows in (
        figures.groupby(["variable", "by"], sort=False) if len(figures) else ()
    ):
        if variable not in (codes.INVENTORIES, codes.KEY):
            _compare(judge, str(variable), str(by), rows)
    given = judge.dataset.regional_figures.get((codes.GDP, TOTAL), [])
    if (total := sum(value for _, _, value in given)) > 0:
        national = judge.national
        gdp = judge.value_added + national.taxes.sum() + national.vat.sum()
        rows = pd.DataFrame(given, columns=["region", "code", "given"])
        _compare(judge, codes.GDP, TOTAL, rows.assign(scaled=rows["given"] * gdp / total))


def _compare(judge: Judge, variable: str, by: str, rows: pd.DataFrame) -> None:
    rows = rows[rows["given"].notna()]
    (code, names), (region, regions) = (pd.factorize(rows[name]) for name in ("code", "region"))
    given = np.zeros((len(regions), len(names)))
    np.add.at(given, (region, code), rows["given"].to_numpy())
    sums, nation = given.sum(axis=0), np.bincount(code, rows["scaled"], len(names))
    if not (is_known := (nation > 0) & (sums > 0)).any():
        return
    given, sums, nation = given[:, is_known], sums[is_known], nation[is_known]
    names = names[is_known]
    scale = median(sums / nation, nation)
    unit = 1000.0 ** round(math.log(scale, 1000))
    what = codes.named(variable) + ("" if by == TOTAL else f" by {by}")
    whole = max(nation.sum(), judge.value_added)
    limit = judge.limits.sum_ratio

    gap = np.abs(sums / unit - nation).sum()
    without = np.abs((sums - given) / unit - nation).sum(axis=1)
    is_telling = len(names) >= _FEWEST_CODES or scale / unit > limit
    if variable in _PRODUCTION and is_telling and _MUCH_CLOSER * without.min() < gap:
        twice = regions[without.argmin()]
        judge.weigh(
            Check.COUNTED_TWICE,
            twice,
            f"The regions' {what} exceeds the nation's by about what region {twice} has. If that "
            "region is a part of another, or holds others, remove it from regions and "
            "regional_accounts.",
            gap / whole,
        )
    elif not 1 / limit <= scale / unit <= limit:
        judge.weigh(
            Check.REGIONAL_SUM,
            variable,
            f"The regions' {what} adds up to {figure(sums.sum())}, and the nation has "
            f"{figure(nation.sum())}. Another currency does no harm, since only shares are used. "
            "But a region may be missing or count twice, or the figures be of another variable.",
            gap / whole,
            is_clear=variable in _PRODUCTION and 1 / _CURRENCY < scale / unit < _CURRENCY,
        )

    gaps = np.abs(np.log(sums / nation / scale))
    stands_out = gaps > min(max(_LEAST_GAP, _USUAL_GAPS * median(gaps, nation)), math.log(limit))
    excess = sums / scale - nation
    usual = np.median(given / sums, axis=1)[:, None]
    for n in sorted(np.flatnonzero(stands_out), key=lambda n: -abs(excess[n])):
        odd = regions[
            (np.sign(excess[n]) * (given[:, n] / scale - usual[:, 0] * nation[n])).argmax()
        ]
        judge.weigh(
            Check.REGIONAL_SUM,
            f"{variable} {names[n]}",
            f"For {by} {names[n]}, the regions' {codes.named(variable)} adds up to "
            f"{figure(sums[n])}, where the national tables suggest {figure(scale * nation[n])}. "
            f"Check its rows in regional_accounts, that of region {odd} first, and any groups.",
            abs(excess[n]) / whole,
            is_clear=gaps[n] > math.log(limit),
        )


def check_coverage(judge: Judge, every: Collection[Series], size: Array) -> None:
    """Regions and industries that a variable leaves out. `size` is each region's share."""
    inhabited = ~judge.space.in_extra_regio
    for variable in dict.fromkeys(series.variable for series in every):
        own = [series for series in every if series.variable == variable]
        has = [
            s.cells.any(s.figures.codes.name) | s.is_hidden.any(s.figures.codes.name) for s in own
        ]
        finest = next((n for n, series in enumerate(own) if series.by != TOTAL), 0)
        is_made_up = variable == codes.EMPLOYMENT  # from a region's total
        lacking = inhabited & ~(sum(has) > 0 if is_made_up else has[finest])
        for region in codes_where(lacking):
            judge.weigh(
                Check.MISSING_FIGURES,
                f"{variable} {region}",
                f"Region {region} has no {own[finest].name}, so that counts as zero there. Add its "
                "rows to regional_accounts, with empty values if they are not known.",
                float(at(size, region=region)) * own[finest].importance,
                is_clear=variable in _OF_EVERY_REGION and own[finest].coverage >= WHOLE,
            )
        for series in (series for series in own if series.by != TOTAL):
            _rows_left_out(judge, series, size * (inhabited & ~lacking))
            if series.by == "industry" and variable in _OF_EVERY_INDUSTRY:
                _industries_left_out(judge, series, has_totals=any(s.by == TOTAL for s in own))


def _rows_left_out(judge: Judge, series: Series, size: Array) -> None:
    """A file that was cut short lacks rows that most other regions have."""
    axis, has_row = series.figures.codes.name, series.figures.cells.of >= 0
    is_usual = 2 * ((series.cells != 0) & (size > 0)).sum("region") >= (size > 0).sum()
    absent = ~has_row & is_usual & (size > 0)
    part = dot(absent * 1.0, shares(series.weights, over=axis), over=axis)
    for region in codes_where(part > _LACKING):
        own = judge.space.among("region", region)
        judge.weigh(
            Check.MISSING_FIGURES,
            f"{series.variable} {region}",
            f"Region {region} has no rows of {series.name} for "
            f"{listed(codes_where((absent & own).any('region')))}, so those count as zero there. "
            "Add the rows, with a zero or an empty value if need be.",
            float((part * size * own).sum()) * series.importance,
            is_clear=series.variable in _OF_EVERY_REGION,
        )


def _industries_left_out(judge: Judge, series: Series, has_totals: bool) -> None:
    left_out = codes_where(~series.figures.covered & (series.weights > 0))
    found = f"No region has {codes.named(series.variable)} for the industries {listed(left_out)}"
    if series.variable != codes.EMPLOYMENT:
        outcome, is_clear = "so a key splits them over the regions. Add their rows", False
    elif has_totals:
        return
    else:
        outcome, is_clear = "so they have no jobs. Add their rows, or each region's total", True
    judge.weigh(
        Check.MISSING_FIGURES,
        series.variable,
        f"{found}, {outcome} to regional_accounts.",
        1 - series.coverage,
        is_clear,
    )


def check_groups(judge: Judge, every: Collection[Series]) -> None:
    """How much of the detail by industry is the nation's structure, repeated in each region."""
    counts = [
        len(series.pool_names)
        for series in every
        if series.by != TOTAL and series.variable in (*_OF_EVERY_INDUSTRY, codes.KEY)
    ]
    industries = int(judge.national.output.any("product").sum())
    if counts and industries > judge.limits.industries_per_group * max(counts):
        judge.journal.find(
            Check.COARSE_GROUPS,
            "",
            f"The {industries} industries rest on regional figures for {max(counts)} "
            f"group{'s' * (max(counts) > 1)}. Within a group, the regions have nearly the same "
            "mix, so trust the groups more than single industries. Finer figures of employment, "
            "or of any KEY, would help.",
            WARNING if max(counts) > 1 else SERIOUS,
        )
