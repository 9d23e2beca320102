"""The trade margins (MG) that each region produces, by the product that bears them (§3.1.1.e)."""

from pipeline.accounts import codes
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY
from pipeline.accounts.labelled import Array, at, normalised, positive_part, put, ratio, shares
from pipeline.accounts.tables import CROSS, NationalTables
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.surveys import Survey, extrapolate


def margins_by_product(
    accounts: RegionalAccounts, national: NationalTables, output: Array, firms: FirmEvidence
) -> Array:
    """By region, product and margin. It sums to the regions' margin output and to the nation's.

    With a survey, each margin gets a table by product and industry in each region. Without one,
    a region has the same share of a margin on every product.
    """
    space, journal = accounts.space, accounts.journal
    on_products = national.margins.sum("account")
    made = space.relabel(output, product="margin")
    typical, atypical = firms.margins_typical, firms.margins_atypical
    if typical is None or atypical is None or not (typical.any() or atypical.any()):
        if space.margins:
            journal.used(codes.TRADE_MARGINS, KEY, "each margin's output")
        return normalised(made.sum("industry"), over="region") * on_products

    journal.used(codes.TRADE_MARGINS, FIRM_EXTRACTS, "turnover")
    coverage = ratio(firms.output_sampled, output.sum("product"))
    sampled = positive_part(coverage * made - atypical.sum("product"))
    by_industry = space.zeros(*CROSS, "margin")
    for margin in space.margins:
        own = {"margin": margin, "industry": at(made, margin=margin).any("region")}
        survey = Survey(at(typical, **own), at(atypical, **own), at(sampled, **own))
        table = _from_survey(
            accounts, margin, survey, at(on_products, margin=margin), at(made, **own)
        )
        put(by_industry, table, **own)
    doc = "Margins by the product traded and the industry that earns them"
    journal.exhibit("margins_by_industry", by_industry, doc)
    return by_industry.sum("industry")


def _from_survey(
    accounts: RegionalAccounts, margin: str, survey: Survey, on_products: Array, made: Array
) -> Array:
    """One margin by region, product and industry: the survey, extrapolated and fitted."""
    national = on_products * shares(made.sum("region"), over="industry")
    enough = accounts.dataset.settings.method.survey_coverage
    return accounts.fit(
        f"{margin} by product and industry",
        extrapolate(survey, national, made, enough),
        [Total("national margins", on_products), Total("margin output", made)],
        [],
        fallback=shares(made, over="region") * national,
    )
