"""Whether the regional accounts cover every region and industry, and how finely."""

from collections.abc import Collection
from math import isnan

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.labelled import Array, at, codes_where, dot, shares
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.plausibility.judge import Judge, figure
from pipeline.plausibility.series import WHOLE, Series

_OF_EVERY_INDUSTRY = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT)
_OF_EVERY_REGION = (*_OF_EVERY_INDUSTRY, *codes.CONSUMPTION, codes.INTERMEDIATE_USE, codes.GDP,
                    codes.INVESTMENT, codes.DISPOSABLE_INCOME, codes.POPULATION)  # fmt: skip
_TRADE = (*codes.EXPORTS, *codes.IMPORTS)
_LACKING = 0.25  # of what a region would have, in rows that most other regions have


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
                is_clear=_is_expected(own[finest], region),
            )
        for series in (series for series in own if series.by != TOTAL):
            _rows_left_out(judge, series, size * (inhabited & ~lacking))
            if series.by == "industry" and variable in _OF_EVERY_INDUSTRY:
                _industries_left_out(judge, series, has_totals=any(s.by == TOTAL for s in own))


def _is_expected(series: Series, region: str) -> bool:
    """Whether a region surely has some of a variable. Trade may be nil, if its rows say so."""
    if series.variable in _TRADE:
        return all(row.region != region for row in series.figures.rows)
    return series.variable in _OF_EVERY_REGION and series.coverage >= WHOLE


def _rows_left_out(judge: Judge, series: Series, size: Array) -> None:
    """A file that was cut short lacks rows that most other regions have."""
    axis, has_row = series.figures.codes.name, series.figures.cells.of >= 0
    is_usual = 2 * ((series.cells != 0) & (size > 0)).sum("region") >= (size > 0).sum()
    absent = ~has_row & is_usual & (size > 0)
    part = dot(absent * 1.0, shares(series.cells.sum("region"), over=axis), over=axis)
    for region in codes_where(part > _LACKING):
        own = judge.space.among("region", region)
        judge.weigh(
            Check.MISSING_FIGURES,
            f"{series.variable} {region}",
            f"Region {region} has no rows of {series.name} for "
            f"{listed(codes_where((absent & own).any('region')))}, so those count as zero there. "
            "Add the rows, with a zero or an empty value if need be.",
            float((part * size * own).sum()) * series.importance,
            is_clear=series.variable in (*_OF_EVERY_REGION, *_TRADE),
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
    is_split = (~judge.space.in_extra_regio).sum() > 1
    if is_split and counts and industries > judge.limits.industries_per_group * max(counts):
        judge.journal.find(
            Check.COARSE_GROUPS,
            "",
            f"The {industries} industries rest on regional figures for {max(counts)} "
            f"group{'s' * (max(counts) > 1)}. Within a group, the regions have nearly the same "
            "mix, so trust the groups more than single industries. Finer figures of employment, "
            "or of any KEY, would help.",
            WARNING if max(counts) > 1 else SERIOUS,
        )


def check_aggregates(judge: Judge) -> None:
    """A group beside all its parts is set aside, so it should be their sum."""
    dataset = judge.dataset
    for (variable, by), rows in dataset.regional_figures.items():
        members = {name: dataset.group_members.get((by, name), {name}) for _, name, _ in rows}
        within = {
            a: [b for b in members if members[b] < members[a]]
            for a in members
            if len(members[a]) > 1
        }
        values = {(region, name): value for region, name, value in rows}
        total = sum(abs(value) for value in values.values() if not isnan(value))
        for (region, name), value in values.items():
            inside = [part for part in within.get(name, ()) if (region, part) in values]
            parts = [part for part in inside if not any(part in within.get(b, ()) for b in inside)]
            if parts and set().union(*(members[part] for part in parts)) == members[name]:
                summed = sum(values[region, part] for part in parts)
                if abs(summed - value) > judge.limits.vintage_gap * abs(value):
                    judge.weigh(
                        Check.CONFLICTING_FIGURES,
                        f"{variable} {region} {name}",
                        f"Region {region} has {figure(value)} of {codes.named(variable)} for "
                        f"{name}, but {figure(summed)} for its parts {listed(parts)}. The parts "
                        "were used. Correct one or the other in regional_accounts.",
                        abs(summed - value) / total,
                        is_clear=False,
                    )
