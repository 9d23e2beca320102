"""The firm extracts against the accounts, by region and industry.

A regional industry may be one firm. So only the staged comparison has its amounts: a finding gives
a rounded ratio for the whole country or a whole region, and none for an industry or a product.
"""

import math
from itertools import pairwise

import pandas as pd

from pipeline.accounts.evidence import ExtractTotals, FirmEvidence
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.labelled import (
    Array,
    at,
    codes_where,
    is_largest,
    positive_part,
    ratio,
    rows_where,
    shares,
)
from pipeline.accounts.tables import CrossTables, RegionalTables
from pipeline.plausibility.judge import Judge, median, odds_apart, times_apart
from pipeline.plausibility.sides import Side, sides_of

COMPARISON = "Confidential: each firm extract beside the accounts, by region and industry"
_ALL_TWICE = 0.4  # of the lines. Fewer may be invoices of the same amount
_BETTER = 2.0  # how many times better the two sides of an extract must fit once exchanged
_WIDESPREAD = 0.2  # of an extract, in codes that are out of line


def check_extracts(
    judge: Judge,
    tables: RegionalTables,
    cross: CrossTables,
    firms: FirmEvidence,
    totals: ExtractTotals,
    repeats: pd.DataFrame,
) -> None:
    """Compare every side of every extract, and stage the comparison."""
    for extract, share in repeats.itertuples(index=False):
        if share > judge.limits.repeated_share:
            judge.journal.find(
                Check.EXTRACT_REPEATS,
                extract,
                f"About {share:.0%} of the lines of firms/{extract} repeat another line exactly, "
                "and each counts. If the file, or a part of it, was loaded twice, remove the copy.",
                SERIOUS if share > max(_ALL_TWICE, judge.limits.repeated_share) else WARNING,
            )
    sides, compared = list(sides_of(judge, tables, cross, firms, totals)), {}
    for one, other in pairwise(sides):
        if one.extract == other.extract:
            _check_direction(judge, one, other)
    for side in sides:
        _check_level(judge, side)
        _check_coverage(judge, side)
        _check_products(judge, side)
        is_filled = (side.found != 0) | (side.expected != 0)
        compared[side.extract, side.side] = rows_where(
            is_filled, in_extract=side.found, in_accounts=side.expected, compared=side.comparable
        )
    if compared:
        rows = pd.concat(compared, names=["extract", "side"]).reset_index(["extract", "side"])
        judge.journal.exhibit("extracts", rows, COMPARISON)


def _check_direction(judge: Judge, one: Side, other: Side) -> None:
    """Two sides of an extract that would each fit the accounts of the other."""

    def misfit(first: Side, second: Side) -> float:
        pairs = ((first.found, one), (second.found, other))
        return float(sum((abs(found - s.expected) * s.comparable).sum() for found, s in pairs))

    if _BETTER * misfit(other, one) < misfit(one, other):
        judge.journal.find(
            Check.EXTRACT_COVERAGE,
            one.extract,
            f"firms/{one.extract} would fit the accounts far better if its {one.side} and its "
            f"{other.side} changed places. Check the names of its columns, and its codes.",
        )


def _check_level(judge: Judge, side: Side) -> None:
    found, expected = ((x * side.comparable).sum() for x in (side.found, side.expected))
    if not side.least or expected <= 0:
        return
    times, limit = found / expected, judge.limits.extract_ratio
    apart = max(times, ratio(side.least, times, otherwise=math.inf))
    if apart > math.sqrt(limit):
        cause = (
            "loaded twice, or for two years"
            if times > 1
            else "cut short, or for a part of the year"
        )
        judge.journal.find(
            Check.EXTRACT_LEVEL,
            side.place,
            f"{side.name} adds up to about {float(f'{times:.2g}'):g} times the {side.what} that "
            f"the accounts suggest. It may be in another unit than {judge.dataset.unit}, or "
            f"{cause}.",
            SERIOUS if apart > limit else WARNING,
        )


def _check_coverage(judge: Judge, side: Side) -> None:
    """Each region, then each industry, then each cell, against the coverage of the others."""
    found, expected = (positive_part(x) * side.comparable for x in (side.found, side.expected))
    if not (found.any() and expected.any()):
        return
    limit = judge.limits.extract_ratio**side.slack
    own, usual = (shares(x.sum("industry"), over="region") for x in (found, expected))
    apart = odds_apart(own, usual)
    is_odd = (apart > math.sqrt(limit)) & (abs(own - usual) >= judge.limits.least_share)
    if is_odd.any():
        (region,) = codes_where(is_largest(times_apart(own, usual) * is_odd, over="region"))
        judge.weigh(
            Check.EXTRACT_COVERAGE,
            f"{side.place} {region}",
            f"{side.name} has about {at(own, region=region):.0%} of its value in region {region}, "
            f"where the accounts have {at(usual, region=region):.0%} of the {side.what}. Check "
            "that every region's firms are there, once, and that the establishments or else the "
            "register put them in the right region.",
            float(at(abs(own - usual), region=region)),
            is_clear=at((apart > limit) & ((own == 0) | side.is_even), region=region),
        )
    if (apart > limit).any() or not side.is_even:
        return
    if not _check_codes(judge, side, found.sum("region"), expected.sum("region"), limit**2):
        _check_codes(judge, side, found, expected, limit**3)


def _check_codes(judge: Judge, side: Side, found: Array, expected: Array, limit: float) -> bool:
    """Find the codes that an extract covers far better or worse than the typical one.

    A regional industry is never clear: the accounts may have had it only within a group.
    """
    cells = rows_where(expected > 0, rate=ratio(found, expected), weight=expected)
    typical = median(cells["rate"].to_numpy(), cells["weight"].to_numpy())
    found = found / (typical or found.sum() / expected.sum())
    share = ratio(abs(found - expected), expected.sum())
    is_odd = (times_apart(found, expected) > limit) & (share >= judge.limits.least_share)
    is_gross = times_apart(found, expected) > limit**2
    rows = rows_where(is_odd, share=share, is_more=found > expected, is_gross=is_gross)
    for row in rows.sort_values("share", ascending=False).to_dict("records"):
        place = {axis: row[axis] for axis in found.axes.names}
        judge.weigh(
            Check.EXTRACT_COVERAGE,
            " ".join([side.place, *place.values()]),
            f"{side.name} has far {'more' if row['is_more'] else 'less'} for "
            f"{' and '.join(f'{axis} {code}' for axis, code in place.items())} than the "
            f"{side.what} in the accounts. Check that those lines are there, once, and with the "
            "right codes. The staged table plausibility.extracts has the amounts.",
            row["share"],
            is_clear=found.ndim == 1 and (row["is_gross"] or rows["share"].sum() > _WIDESPREAD),
        )
    return bool(len(rows))


def _check_products(judge: Judge, side: Side) -> None:
    if side.by_product is not None and all((x > 0).any() for x in side.by_product):
        found, expected = map(positive_part, side.by_product)
        _check_codes(judge, side, found, expected, judge.limits.extract_ratio**2)
