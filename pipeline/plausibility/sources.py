"""Whether the further sources fit the national tables, and cover every region."""

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import Check
from pipeline.accounts.labelled import Array, at, codes_where, positive_part, shares
from pipeline.plausibility.judge import Judge, figure, times_apart
from pipeline.sources.importing.sums import find_sums

# Tables in which a region without a row has nothing, by the columns that name it.
_OF_EVERY_REGION = {
    "service_trade": ("region",),
    "budget_survey": ("region",),
    "commuting": ("from_region", "to_region"),
    "freight": ("from_region", "to_region"),
    "earlier_trade": ("from_region", "to_region"),
}
_HEADINGS = {"coicop_products": "coicop", "cofog_products": "cofog"}
_SHARES = {
    "investment": codes.INVESTMENT,
    "coicop_products": codes.HOUSEHOLDS,
    "cofog_products": codes.GOVERNMENT_INDIVIDUAL,
}
_AMOUNTS = (
    ("service_trade", codes.SERVICE_EXPORTS),
    ("service_trade", codes.SERVICE_IMPORTS),
    ("regional_government", codes.GOVERNMENT_COLLECTIVE),
    ("trade_additions", codes.GOODS_EXPORTS),
    ("trade_additions", codes.GOODS_IMPORTS),
    ("specific_sources", codes.OUTPUT),
    ("specific_sources", codes.INTERMEDIATE_USE),
    ("regional_taxes", codes.NET_TAXES),
    ("tourism", codes.RESIDENTS_ABROAD),
)
_LEAST_COVERED = {"service_trade": 0.2}  # of the national total
_MOST_ABROAD = 0.5  # of households' consumption


def check_sources(judge: Judge, size: Array) -> None:
    """`size` is each region's share of the economy."""
    tables, space = judge.dataset.tables, judge.space
    for name, columns in _OF_EVERY_REGION.items():
        named = [set(tables[name][column]) for column in columns if name in tables]
        lacking = ~space.among("region", *set.intersection(*named or [set(space.regions)]))
        for region in codes_where(lacking & ~space.in_extra_regio):
            judge.weigh(
                Check.MISSING_FIGURES,
                f"{name} {region}",
                f"The table {name} has no rows for region {region}"
                f"{', in one direction or both' * (len(columns) > 1)}. Add them.",
                float(at(size, region=region)),
                is_clear=False,
            )
    for name, heading in _HEADINGS.items():
        if name in tables:
            _sums_of_headings(judge, name, heading)
    _against_the_nation(judge)
    if "budget_survey" in tables:
        _budgets(judge, size)


def _sums_of_headings(judge: Judge, name: str, heading: str) -> None:
    lines = judge.dataset.tables[name].pivot(index=heading, columns="product", values="value")
    lines = lines.fillna(0.0)
    for whole, parts in find_sums(lines, scattered=True).items():
        judge.weigh(
            Check.COUNTED_TWICE,
            f"{name} {whole}",
            f"In {name}, the heading {whole} is the sum of {listed(parts)}. Remove it.",
            lines.loc[whole].sum() / judge.value_added,
        )


def _against_the_nation(judge: Judge) -> None:
    tables = judge.dataset.tables
    for name, variable in _SHARES.items():
        if name in tables:
            _compare_shares(judge, name, variable)
    for name, variable in _AMOUNTS:
        rows = tables.get(name, pd.DataFrame())
        rows = rows[rows["variable"] == variable] if "variable" in rows else rows
        if len(rows):
            _compare_amounts(judge, name, variable, rows)


def _compare_shares(judge: Judge, name: str, variable: str) -> None:
    """A national source whose unit does not matter, by its shares of the products."""
    whole, limit = judge.by_product(variable), judge.limits.sum_ratio
    if variable == codes.HOUSEHOLDS:
        limit **= 2  # the source has VAT, and the table may not
    given = shares(judge.space.pivot(judge.dataset.tables[name], product="product"), over="product")
    expected = shares(whole, over="product")
    odd = times_apart(given, expected) > limit * judge.limits.industry_ratio
    judge.weigh(
        Check.FURTHER_SOURCE,
        name,
        f"In {name}, the products {listed(codes_where(odd))} have shares far from those in "
        f"national {codes.named(variable)}. Check their rows.",
        (abs(given - expected) * odd).sum() * abs(whole).sum() / judge.value_added,
        is_clear=False,
    )


def _compare_amounts(judge: Judge, name: str, variable: str, rows: pd.DataFrame) -> None:
    """A source must stay within the national amount: that of its products, if it names them."""
    if variable == codes.NET_TAXES:
        whole = abs(judge.national.taxes).sum("account")
    elif variable == codes.RESIDENTS_ABROAD:
        whole = _MOST_ABROAD * judge.by_product(codes.HOUSEHOLDS)
    else:
        whole = judge.by_product(variable)
    if "product" in rows:
        whole = whole * judge.space.among("product", *rows["product"].unique())
    total, nation, limit = rows["value"].abs().sum(), abs(whole).sum(), judge.limits.sum_ratio
    if not _LEAST_COVERED.get(name, 0) * nation / limit <= total <= nation * limit:
        judge.weigh(
            Check.FURTHER_SOURCE,
            f"{name} {variable}",
            f"In {name}, {codes.named(variable)} adds up to {figure(total)}, where the national "
            f"tables leave room for {figure(nation)}. Check its unit, and that each row is there "
            "once.",
            abs(total - nation) / judge.value_added,
            is_clear=total > nation,
        )


def _budgets(judge: Judge, size: Array) -> None:
    """Households spend much alike in all regions."""
    spent = judge.space.pivot(
        judge.dataset.tables["budget_survey"], region="region", product="product"
    )
    budget, surveyed = shares(spent, over="product"), spent.any("product")
    nation = shares(judge.by_product(codes.HOUSEHOLDS) * spent.any("region"), over="product")
    unlike = positive_part(budget - judge.limits.industry_ratio**2 * nation).sum("product")
    for region in codes_where(surveyed & (unlike > 0.1)):
        judge.weigh(
            Check.FURTHER_SOURCE,
            f"budget_survey {region}",
            f"In budget_survey, the households of region {region} spend on quite other products "
            "than those of the nation. Check its rows for a wrong product, unit or period.",
            float(at(unlike * size, region=region)),
            is_clear=False,
        )
