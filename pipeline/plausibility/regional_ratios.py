"""Whether two variables agree on each region's share of an industry or a product."""

from collections.abc import Mapping

from pipeline.accounts import codes
from pipeline.accounts.findings import Check
from pipeline.accounts.labelled import minimum, positive_part, ratio, rows_where, shares
from pipeline.plausibility.judge import Judge, figure, odds_apart
from pipeline.plausibility.series import Series

# Pairs by industry, and the power to which the allowed ratio is raised for them.
_PAIRS = {
    (codes.VALUE_ADDED, codes.OUTPUT): 1,
    (codes.COMPENSATION, codes.VALUE_ADDED): 1,
    (codes.INTERMEDIATE_USE, codes.OUTPUT): 1,
    (codes.COMPENSATION, codes.OUTPUT): 1.5,
    (codes.EMPLOYMENT, codes.COMPENSATION): 1.5,
    (codes.EMPLOYMENT, codes.VALUE_ADDED): 2,
    (codes.INVESTMENT, codes.VALUE_ADDED): 3,
}


def check_ratios(judge: Judge, every: Mapping[tuple[str, str], Series]) -> None:
    """Each variable is compared with the first of its partners that the dataset has."""
    done = set()
    for (variable, partner), power in _PAIRS.items():
        one, other = every.get((variable, "industry")), every.get((partner, "industry"))
        if one is not None and other is not None and variable not in done:
            done.add(variable)
            _compare(judge, one, other, judge.limits.industry_ratio**power, is_clear=power == 1)


def _compare(judge: Judge, one: Series, other: Series, limit: float, is_clear: bool) -> None:
    """On the groups of the coarser series, where both have the regions' figures."""
    coarser = min(one, other, key=lambda series: len(series.pool_names))
    pools, both = coarser.figures.code_pools, one.figures.covered & other.figures.covered
    is_given = one.cells.any("industry") & other.cells.any("industry") & ~judge.space.in_extra_regio
    is_known = is_given & (pools.sum(one.is_hidden | other.is_hidden) == 0)
    first, second = (positive_part(pools.sum(s.cells * both)) * is_known for s in (one, other))
    own, usual = shares(first, over="region"), shares(second, over="region")
    apart = odds_apart(own, usual)
    weight = minimum(*(ratio(cells.sum("region"), cells.sum()) for cells in (first, second)))
    is_odd = (apart > limit) & first.any("region") & second.any("region")
    if not is_odd.any():
        return
    share = abs(own - usual) * weight
    rows = rows_where(
        is_odd, first=first, second=second, own=own, usual=usual, apart=apart, share=share
    )
    rows = rows[rows["share"] >= judge.limits.least_share].sort_values("apart", ascending=False)
    for row in rows.drop_duplicates("pool").sort_values("share", ascending=False).itertuples():
        name = coarser.pool_names[row.pool]
        judge.weigh(
            Check.REGIONAL_RATIO,
            f"{one.variable} {row.region} {name}",
            f"In industry {name}, region {row.region} has {row.own:.1%} of "
            f"{codes.named(one.variable)} ({figure(row.first)}), but {row.usual:.1%} of "
            f"{codes.named(other.variable)} ({figure(row.second)}). Check both in "
            "regional_accounts.",
            row.share,
            is_clear,
        )
