"""The firm extracts against the accounts, by region and industry.

A regional industry may be one firm. So only the staged comparison has its amounts: a finding gives
a rounded ratio for the whole country or a whole region, and none for an industry or a product.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import ExtractTotals, FirmEvidence
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.labelled import (
    Array,
    as_region,
    at,
    codes_where,
    dot,
    is_largest,
    positive_part,
    ratio,
    rows_where,
    shares,
    where,
)
from pipeline.accounts.tables import CrossTables, RegionalTables
from pipeline.plausibility.judge import Judge, median, times_apart

COMPARISON = "Confidential: each firm extract beside the accounts, by region and industry"
_BETTER = 2.0  # how many times better the two sides of an extract must fit once exchanged
_WIDESPREAD = 0.2  # of an extract, in codes that are out of line
_EXEMPT = ("K", "L", "O", "P", "Q", "R", "94", "T", "U")  # from VAT, in sections of ISIC


@dataclass(frozen=True)
class Side:
    """One side of an extract, and what the accounts suggest for it, by region and industry.

    Over the industries that are `comparable`, the extract should hold `least` to all of that. With
    `least` at zero only its shares matter. `slack` is the power to which the allowed ratio between
    regions or industries is raised. `by_product` has the same two amounts for the nation.
    """

    extract: str
    side: str
    what: str
    found: Array
    expected: Array
    comparable: Array
    least: float = 1.0
    slack: float = 1.0
    by_product: tuple[Array, Array] | None = None

    @property
    def place(self) -> str:
        return f"{self.extract} {self.side}".strip()

    @property
    def name(self) -> str:
        return f"firms/{self.extract}" + (f" ({self.side})" if self.side else "")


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
                SERIOUS if share > 2 * judge.limits.repeated_share else WARNING,
            )
    sides, compared = list(_sides(judge, tables, cross, firms, totals)), {}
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


def _sides(
    judge: Judge,
    tables: RegionalTables,
    cross: CrossTables,
    firms: FirmEvidence,
    totals: ExtractTotals,
) -> Iterator[Side]:
    space, national = judge.space, judge.national
    output, traders = tables.output.sum("product"), roles.traders(space, national)
    inputs = space.relabel(tables.use, account="industry")
    market = ~roles.public_administration(space, national) & ~space.in_extra_regio
    if (listed_apart := judge.dataset.tables.get("without_firms")) is not None:
        market &= ~space.among("industry", *listed_apart["industry"])
    producers = market & ~traders  # a trader's turnover and purchases hold goods for resale

    if totals.output is not None:
        yield Side("register", "", "output", totals.output, output, producers, least=0.85)
    if totals.wages is not None:
        wages = at(tables.value_added, component=codes.COMPENSATION)
        key = wages if wages.any() else tables.value_added.sum("component")
        yield Side("establishments", "", "wages", totals.wages, key, market, least=0)
    surveys = {
        "turnover": ("output", firms.output_typical, firms.output_atypical, output),
        "purchases": (
            "inputs",
            firms.purchases_typical,
            firms.purchases_atypical,
            inputs.sum("product"),
        ),
    }
    for name, (what, typical, atypical, expected) in surveys.items():
        if typical is not None and atypical is not None:
            found = (typical + atypical).sum("product")
            surveyed = market & found.any("region")
            yield Side(name, "", what, found, expected, surveyed, least=0.05, slack=2)
    customs = {
        codes.GOODS_IMPORTS: ("imports", firms.goods_imports, cross.goods_imports),
        codes.GOODS_EXPORTS: ("exports", firms.goods_exports, cross.goods_exports),
    }
    for variable, (flow, declared, compiled) in customs.items():
        if declared is None or compiled is None:
            continue
        is_given = (variable, "industry") in judge.dataset.regional_figures
        expected = compiled.sum("product")
        if not is_given:  # the compiled table then follows the extract
            expected = shares(output, over="region") * expected.sum("region")
        yield Side(
            "customs",
            flow,
            f"{flow} of goods",
            declared.sum("product"),
            expected,
            market | ~space.in_extra_regio,
            least=0.95,
            slack=1 if is_given else 3,
            by_product=(declared.sum_by("product"), compiled.sum_by("product")),
        )
    if firms.between_industries is not None:
        yield from _vat_sides(judge, tables, cross, firms.between_industries, producers)


def _vat_sides(
    judge: Judge, tables: RegionalTables, cross: CrossTables, sales: Array, producers: Array
) -> Iterator[Side]:
    """Firms buy their domestic inputs and investment from firms.

    They sell to firms all goods that they do not export, through traders if not directly, and the
    part of services that businesses use. Industries that are exempt from VAT may be absent.
    """
    space, national = judge.space, judge.national
    exempt = (shares(national.output, over="product") * judge.within(*_EXEMPT)).sum("product")
    taxed = producers & (exempt < 0.5)
    at_home = 1 - ratio(national.imports, national.use).clip(0, 1)
    bought = space.relabel((tables.use * at_home).sum("product"), account="industry")
    bought += dot(cross.investment, at(at_home, account=codes.INVESTMENT), over="product")
    found = as_region(sales.sum("supplier", "from_region"))
    yield Side("vat", "buyers", "domestic purchases", found, bought, taxed, least=0.95)

    made = national.output.sum("industry")
    exported, to_firms = (
        ratio(at(national.domestic, account=accounts).sum("account"), made)
        for accounts in (codes.EXPORTS, (*space.industries, codes.INVESTMENT))
    )
    share = where(space.of_kind(codes.GOOD), 1 - exported, to_firms).clip(0, 1)
    found = as_region(sales.sum("to_region", "industry")).rename("supplier", "industry")
    sold = dot(tables.output, share, over="product")
    yield Side("vat", "sellers", "sales to firms", found, sold, taxed, least=0.95)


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
    apart = times_apart(own * (1 - usual), usual * (1 - own))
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
            is_clear=at(apart, region=region) > limit,
        )
    if (apart > limit).any():
        return
    if not _check_codes(judge, side, found.sum("region"), expected.sum("region"), limit**2):
        _check_codes(judge, side, found, expected, limit**3)


def _check_codes(judge: Judge, side: Side, found: Array, expected: Array, limit: float) -> bool:
    """Find the codes that an extract covers far better or worse than the typical one."""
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
            is_clear=row["is_gross"] or rows["share"].sum() > _WIDESPREAD,
        )
    return bool(len(rows))


def _check_products(judge: Judge, side: Side) -> None:
    if side.by_product is not None and all((x > 0).any() for x in side.by_product):
        found, expected = map(positive_part, side.by_product)
        _check_codes(judge, side, found, expected, judge.limits.extract_ratio**2)
