"""Regional tables that add up, and yet cannot be right."""

from pipeline.accounts import codes
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.identities import tolerance
from pipeline.accounts.labelled import (
    at,
    positive_part,
    ratio,
    rows_where,
)
from pipeline.accounts.tables import RegionalTables
from pipeline.method.regional.value_added import without_surplus
from pipeline.plausibility.judge import Judge, figure


def check_value_added(judge: Judge, tables: RegionalTables) -> None:
    """Wages above output, and a surplus where the nation has none."""
    national, output = judge.national, tables.output.sum("product")
    wages, surplus = (
        at(tables.value_added, component=name)
        for name in (codes.COMPENSATION, codes.OPERATING_SURPLUS)
    )
    noise, ordinary = tolerance(national), ~judge.space.in_extra_regio
    is_usual = wages.sum("region") > output.sum("region")
    too_high = (wages > output + noise) & ~is_usual & ordinary
    rows = rows_where(too_high, wages=wages, output=output)
    for row in rows.sort_values("wages", ascending=False).itertuples():
        judge.journal.find(
            Check.WAGES_ABOVE_OUTPUT,
            f"{row.region} {row.industry}",
            f"Industry {row.industry} of region {row.region} pays wages of {figure(row.wages)} "
            f"from an output of {figure(row.output)}. Check its D1, B1G and P1 in "
            "regional_accounts.",
            SERIOUS
            if row.wages - row.output >= judge.limits.least_share * judge.value_added
            else WARNING,
        )
    is_odd = without_surplus(judge.dataset, national) & ordinary & ~too_high
    is_odd &= abs(surplus) > judge.limits.serious_share * abs(output) + noise
    for row in rows_where(is_odd, surplus=surplus).itertuples():
        judge.journal.find(
            Check.SURPLUS,
            f"{row.region} {row.industry}",
            f"Industry {row.industry} has no operating surplus in the nation, but one of "
            f"{figure(row.surplus)} in region {row.region}. Check its D1 and B1G in "
            "regional_accounts.",
            SERIOUS
            if abs(row.surplus) >= judge.limits.serious_share * judge.value_added
            else WARNING,
        )


def check_exports(judge: Judge, tables: RegionalTables) -> None:
    """A region may ship goods that others made, but seldom far more than it makes itself."""
    if (codes.GOODS_EXPORTS, "product") not in judge.dataset.regional_figures:
        return
    national, made = judge.national, tables.output.sum("industry")
    of_output = ratio(
        *(at(x, account=codes.GOODS_EXPORTS) for x in (national.domestic, national.use))
    )
    exports = at(tables.use, account=codes.GOODS_EXPORTS)
    excess = positive_part(exports * of_output.clip(0, 1) - made)
    is_odd = excess > judge.limits.least_share * judge.value_added
    for row in rows_where(is_odd, exports=exports, made=made, excess=excess).itertuples():
        judge.weigh(
            Check.SALES_ABOVE_SUPPLY,
            f"{codes.GOODS_EXPORTS} {row.region} {row.product}",
            f"Region {row.region} exports {figure(row.exports)} of product {row.product} "
            f"({codes.GOODS_EXPORTS}), but makes {figure(row.made)}. Unless it ships what other "
            "regions make, check its figures.",
            row.excess / judge.value_added,
            is_clear=False,
        )
