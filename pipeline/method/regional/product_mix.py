"""What each regional industry makes (P1, §3.1.1.a) and buys (P2, §3.1.2.a), by product."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE
from pipeline.accounts.labelled import (
    Array,
    inflows,
    positive_part,
    ratio,
    rows_where,
    shares,
    where,
    zeros_like,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CROSS, NationalTables
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.targets import STRONG
from pipeline.method.regional.surveys import (
    Survey,
    completed_by_key,
    extrapolate,
    intensity,
    sample_weight,
    towards_recorded,
)

_SURVEYS = {codes.OUTPUT: "turnover", codes.INTERMEDIATE_USE: "purchases"}


@dataclass(frozen=True)
class Observed:
    """What the firm extracts show of P1 or P2, by region, product and industry. Any may be None."""

    variable: str
    survey: Survey | None
    recorded: Array | None  # in the VAT file and at customs
    special: Array | None  # products with a source of their own, such as R&D

    @classmethod
    def sales(cls, space: Space, national: NationalTables, firms: FirmEvidence) -> Self:
        survey = _survey(firms.output_typical, firms.output_atypical, firms.output_sampled)
        recorded = _recorded(space, national, firms, firms.home_sales, firms.goods_exports)
        return cls(codes.OUTPUT, survey, recorded, firms.special_output)

    @classmethod
    def purchases(cls, space: Space, national: NationalTables, firms: FirmEvidence) -> Self:
        survey = _survey(firms.purchases_typical, firms.purchases_atypical, firms.purchases_sampled)
        bought = None if firms.deliveries is None else inflows(firms.deliveries)
        recorded = _recorded(space, national, firms, bought, firms.goods_imports)
        return cls(codes.INTERMEDIATE_USE, survey, recorded, firms.special_purchases)


def by_product(
    accounts: RegionalAccounts, observed: Observed, national: Array, totals: Array
) -> Array:
    """Split the regional industries' `totals` over products, by a first estimate and RAS.

    The result keeps those totals, and its regions sum to each `national` cell. It also meets any
    regional figures by product.
    """
    variable = observed.variable
    proportional = shares(abs(totals), over="region") * national
    by_industry, by_region = _specific_sources(accounts, variable)
    seed = _first_estimate(accounts, observed, by_industry, national, totals, proportional)

    regional = []
    if by_region.any():
        wanted = completed_by_key(by_region, national.sum("industry"), seed.sum("industry"))
        wanted = where(by_region.any("region"), wanted, np.nan)
        regional.append(Total("specific sources", wanted, STRONG))
    figures = accounts.figures(variable, "product")
    targets = figures and accounts.targets(figures, national.sum("industry"), seed.sum("industry"))
    if targets:
        regional.append(targets.total)
        seed, proportional = seed * targets.allowed, proportional * where(targets.allowed, 1, 1e-6)
    table = accounts.fit(
        f"{variable} by product and industry",
        seed,
        [Total("national cells", national), Total("regional industries", totals)],
        regional,
        fallback=proportional,
    )
    if targets:
        accounts.record(targets, table.sum("industry"))
    return table


def exhibit_coverage(accounts: RegionalAccounts, parts: Iterable[tuple[Observed, Array]]) -> None:
    """Stage how much of each regional industry's total a survey covers."""
    enough, tables = accounts.dataset.settings.method.survey_coverage, []
    for observed, totals in parts:
        if (survey := observed.survey) is not None:
            rows = rows_where(
                totals != 0,
                total=totals,
                coverage=ratio(survey.sampled + survey.atypical.sum("product"), totals),
                weight=sample_weight(survey, totals, enough),
            )
            rows.insert(0, "variable", observed.variable)
            tables.append(rows)
    if tables:
        doc = "How much of each regional industry a survey covers, and the weight that it got"
        accounts.journal.exhibit("coverage", pd.concat(tables, ignore_index=True), doc)


def _first_estimate(
    accounts: RegionalAccounts,
    observed: Observed,
    specific: Array,
    national: Array,
    totals: Array,
    proportional: Array,
) -> Array:
    """The survey, extrapolated; without any evidence, the industry's national product mix.

    An industry with a `specific` source, such as farming, takes that in the place of the survey.
    A special product takes its own source in every industry that the source covers.
    """
    variable, journal, seed = observed.variable, accounts.journal, proportional
    if observed.survey is not None:
        journal.used(variable, FIRM_EXTRACTS, _SURVEYS[variable])
    else:
        journal.used(variable, KEY, "the industry's national product mix")
    tilt = 1.0
    if observed.recorded is not None:
        journal.used(variable, FIRM_EXTRACTS, "vat")
        tilt = intensity(observed.recorded, national, totals)
    if observed.survey is not None or observed.recorded is not None or specific.any():
        found = observed.survey or Survey(*map(zeros_like, (specific, specific, totals)))
        surveyed = specific.sum("product") == 0
        survey = Survey(
            found.typical * surveyed, found.atypical * surveyed + specific, found.sampled * surveyed
        )
        enough = accounts.dataset.settings.method.survey_coverage
        seed = extrapolate(survey, national, totals, enough, tilt)
        is_bought = variable == codes.INTERMEDIATE_USE and observed.recorded is not None
        if is_bought and accounts.dataset.settings.trade.knows_products:
            seed = where(
                surveyed, towards_recorded(seed, observed.recorded, national, totals), seed
            )
    if observed.special is not None and observed.special.any():
        journal.used(variable, FIRM_EXTRACTS, "special_products")
        special = positive_part(observed.special) * (national > 0)
        seed = where(special.any("region"), completed_by_key(special, national, proportional), seed)
    return seed


def _survey(typical: Array | None, atypical: Array | None, sampled: Array | None) -> Survey | None:
    if typical is None or atypical is None or sampled is None:
        return None
    return Survey(typical, atypical, sampled - atypical.sum("product"))


def _recorded(
    space: Space, national: NationalTables, firms: FirmEvidence, at_home: Array, abroad: Array
) -> Array | None:
    """Sales or purchases at home and abroad, less re-exports. Traders' are mostly resale: none."""
    if at_home is None:
        return None
    if abroad is not None:
        at_home = at_home + abroad - (0.0 if firms.reexports is None else firms.reexports)
    return positive_part(at_home) * ~roles.traders(space, national)


def _specific_sources(accounts: RegionalAccounts, variable: str) -> tuple[Array, Array]:
    """The rows of specific_sources that name an industry, and those that do not."""
    space, rows = accounts.space, accounts.dataset.tables.get("specific_sources")
    if rows is None or not (rows["variable"] == variable).any():
        return space.zeros(*CROSS), space.zeros("region", "product")
    accounts.journal.used(variable, OTHER_SOURCE, "specific_sources")
    rows = rows[rows["variable"] == variable]
    return (
        space.pivot(rows, region="region", product="product", industry="industry"),
        space.pivot(rows[rows["industry"] == ""], region="region", product="product"),
    )
