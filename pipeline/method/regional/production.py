"""Regional output, intermediate use and margins by product (§3.1.1.a, §3.1.1.e, §3.1.2.a)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.identities import Identity
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Array, Floats, Space
from pipeline.accounts.tables import CROSS, NationalTables, table
from pipeline.fitting import Total
from pipeline.method.regional import value_added
from pipeline.method.regional.moves import exhibit_production_moves
from pipeline.method.regional.regionaliser import STRONG, Regionaliser
from pipeline.method.regional.surveys import Survey, completed_by_key, extrapolate, intensity, trust


@dataclass(frozen=True)
class Production:
    """The production side of the regional tables."""

    output: Array = table(CROSS, "Output at basic prices")
    inputs: Array = table(CROSS, "Intermediate use at purchasers' prices, less VAT")
    vat: Array = table(("region", "industry"), "Non-deductible VAT on intermediate use")
    value_added: Array = table(("region", "component", "industry"), "Value added by component")
    margins: Array = table(("region", "product", "margin"), "Margins produced on each product")
    employment: Array | None = table(("region", "industry"), "Employment", None)

    def identities(self, national: NationalTables) -> Iterator[Identity]:
        costs = self.inputs.sum("product") + self.vat + self.value_added.sum("component")
        yield "output = inputs + value added", self.output.sum("product") - costs
        yield "regions sum to national output", self.output.sum("region") - national.output
        added = self.value_added.sum("region")
        yield "regions sum to national value added", added - national.value_added


def production(accounts: Regionaliser, national: NationalTables, firms: FirmEvidence) -> Production:
    """Tables that sum to the national cells, with P1 - P2 = B1G in every regional industry."""
    space, count = accounts.space, len(accounts.space.industries)
    added, made, key = value_added.industry_totals(accounts, national)
    parts = value_added.components(accounts, national, added, key)
    jobs = value_added.employment(accounts, parts, made)

    turnover = _survey(firms.output_typical, firms.output_atypical, firms.output_sampled)
    sold, bought = _recorded(space, national, firms)
    output = _by_product(
        accounts, codes.OUTPUT, national.output.data, made, turnover, sold, firms.special_output
    )
    purchases = _survey(firms.purchases_typical, firms.purchases_atypical, firms.purchases_sampled)
    vat = national.vat.data[:count] * shares(np.abs(made - added))
    whole = national.use.data[:, :count]
    inputs = _by_product(
        accounts,
        codes.INTERMEDIATE_USE,
        whole,
        made - added - vat,
        purchases,
        bought,
        firms.special_purchases,
    )
    coverage = [
        _coverage(accounts, variable, survey, totals)
        for variable, survey, totals in [
            (codes.OUTPUT, turnover, made),
            (codes.INTERMEDIATE_USE, purchases, made - added - vat),
        ]
        if survey is not None
    ]
    if coverage:
        doc = "How much of each regional industry a survey covers, and the weight that it got"
        accounts.journal.exhibit("coverage", pd.concat(coverage, ignore_index=True), doc)
    margins = _margins(accounts, national, output, firms)
    exhibit_production_moves(accounts)
    return Production(
        output=space.array(output, *CROSS),
        inputs=space.array(inputs, *CROSS),
        vat=space.array(vat, "region", "industry"),
        value_added=space.array(parts, "region", "component", "industry"),
        margins=space.array(margins, "region", "product", "margin"),
        employment=None if jobs is None else space.array(jobs, "region", "industry"),
    )


def _survey(typical: Array | None, atypical: Array | None, sampled: Array | None) -> Survey | None:
    if typical is None or atypical is None or sampled is None:
        return None
    return Survey(typical.data, atypical.data, sampled.data - atypical.data.sum(1))


def _recorded(
    space: Space, national: NationalTables, firms: FirmEvidence
) -> tuple[Floats | None, Floats | None]:
    """Sales and purchases in the VAT file and at customs. Traders' are mostly resale: left out."""
    if firms.home_sales is None or firms.deliveries is None:
        return None, None
    sold, bought = firms.home_sales.data, firms.deliveries.data.sum(1).swapaxes(0, 1)
    if firms.goods_exports is not None and firms.goods_imports is not None:
        resold = 0 if firms.reexports is None else firms.reexports.data
        sold = sold + firms.goods_exports.data - resold
        bought = bought + firms.goods_imports.data - resold
    makers = ~roles.traders(space, national)
    return sold.clip(min=0) * makers, bought.clip(min=0) * makers


def _by_product(
    accounts: Regionaliser,
    variable: str,
    national: Floats,
    totals: Floats,
    survey: Survey | None,
    recorded: Floats | None,
    special: Array | None,
) -> Floats:
    """Split regional industry totals over products, so that regions sum to the national cells."""
    space, journal = accounts.space, accounts.journal
    plain = national * shares(np.abs(totals))[:, None]
    by_industry, by_region = _specific_sources(accounts, variable)
    if survey is not None:
        name = "turnover" if variable == codes.OUTPUT else "purchases"
        journal.used(variable, FIRM_EXTRACTS, name)
    else:
        journal.used(variable, KEY, "the industry's national product mix")
    if recorded is not None:
        journal.used(variable, FIRM_EXTRACTS, "vat")
    seed = plain
    if survey is not None or recorded is not None or by_industry.any():
        outside = by_industry.sum(1) == 0
        known = survey or Survey(0 * plain, 0 * plain, 0 * totals)
        survey = Survey(
            known.typical * outside[:, None],
            known.atypical * outside[:, None] + by_industry,
            known.sampled * outside,
        )
        tilt = 1.0 if recorded is None else intensity(recorded, national, totals)
        enough = accounts.dataset.settings.method.survey_coverage
        seed = extrapolate(survey, national, totals, enough, tilt)

    if special is not None and special.data.any():
        journal.used(variable, FIRM_EXTRACTS, "special_products")
        found = special.data.clip(min=0) * (national > 0)
        seed = np.where(found.any(0), completed_by_key(found, national, plain), seed)
    regional = []
    if by_region.any():
        wanted = completed_by_key(by_region, national.sum(1), seed.sum(2))
        wanted[:, ~by_region.any(0)] = np.nan
        regional.append(Total("specific sources", (0, 1), wanted, reliability=STRONG))
    figures = accounts.figures(variable, "product")
    held = figures and accounts.targets(figures, national.sum(1), seed.sum(2))
    if held:
        regional.append(held.total)
        plain = plain * np.where(held.allowed, 1, 1e-6)[..., None]
        seed = seed * held.allowed[..., None]
    result = accounts.fit(
        f"{variable} by product and industry",
        seed,
        [Total("national cells", (1, 2), national), Total("regional industries", (0, 2), totals)],
        regional,
        floor=plain,
        labels=[space.regions, space.products, space.industries],
    )
    if held:
        accounts.record(held, result.sum(2))
    return result


def _specific_sources(accounts: Regionaliser, variable: str) -> tuple[Floats, Floats]:
    """A variable's own sources: by region, product and industry, and by region and product."""
    space = accounts.space
    rows = accounts.dataset.tables.get("specific_sources")
    if rows is None or not (rows["variable"] == variable).any():
        return space.zeros(*CROSS).data, space.zeros("region", "product").data
    accounts.journal.used(variable, OTHER_SOURCE, "specific_sources")
    rows = rows[rows["variable"] == variable]
    return (
        space.pivot(rows, region="region", product="product", industry="industry").data,
        space.pivot(rows[rows["industry"] == ""], region="region", product="product").data,
    )


def _coverage(
    accounts: Regionaliser, variable: str, survey: Survey, totals: Floats
) -> pd.DataFrame:
    space = accounts.space
    regions, industries = np.nonzero(totals)
    weight = trust(survey, totals, accounts.dataset.settings.method.survey_coverage)
    return pd.DataFrame(
        {
            "variable": variable,
            "region": np.array(space.regions)[regions],
            "industry": np.array(space.industries)[industries],
            "total": totals[regions, industries],
            "coverage": ratio(survey.sampled + survey.atypical.sum(1), totals)[regions, industries],
            "weight": weight[regions, industries],
        }
    )


def _margins(
    accounts: Regionaliser, national: NationalTables, output: Floats, firms: FirmEvidence
) -> Floats:
    """Each region's margin output, by the product on which it is earned (§3.1.1.e)."""
    space, journal = accounts.space, accounts.journal
    whole = national.margins.data.sum(1)
    made = output[:, space.is_kind(codes.MARGIN)]  # region, margin, industry
    typical, atypical = firms.margins_typical, firms.margins_atypical
    if typical is None or atypical is None or not (typical.data.any() or atypical.data.any()):
        if space.margins:
            journal.used(codes.TRADE_MARGINS, KEY, "each margin's output")
        return whole * ratio(made.sum(2), made.sum((0, 2)))[:, None]

    journal.used(codes.TRADE_MARGINS, FIRM_EXTRACTS, "turnover")
    assert firms.output_sampled is not None
    coverage = ratio(firms.output_sampled.data, output.sum(1))
    cross = np.zeros(typical.shape)
    for m, margin in enumerate(space.margins):
        makers = made[:, m].any(0)
        totals = made[:, m, makers]
        structure = np.outer(whole[:, m], shares(totals.sum(0)))
        unusual = atypical.data[..., makers, m]
        sampled = (coverage[:, makers] * totals - unusual.sum(1)).clip(min=0)
        survey = Survey(typical.data[..., makers, m], unusual, sampled)
        cross[..., makers, m] = accounts.fit(
            f"{margin} by product and industry",
            extrapolate(
                survey, structure, totals, accounts.dataset.settings.method.survey_coverage
            ),
            [Total("national margins", (1,), whole[:, m]), Total("margin output", (0, 2), totals)],
            [],
            floor=structure * shares(totals)[:, None],
            labels=[space.regions, space.products, np.array(space.industries)[makers].tolist()],
        )
    doc = "Margins by the product traded and the industry that earns them"
    journal.exhibit("margins_by_industry", space.array(cross, *CROSS, "margin"), doc)
    return cross.sum(2)
