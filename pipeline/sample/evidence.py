"""The further sources of §2 that name no firm, as an office would have them."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.catalogue import AGRICULTURE
from pipeline.sample.country import POPULATION, REGIONS
from pipeline.sample.draws import noise
from pipeline.sample.economy import DECIMALS, Economy, bears_taxes, regional_tax_rates
from pipeline.sample.orders import NOBODY, Kind
from pipeline.sample.sums import Key, Keys, Tables, merged, sums

HOUSEHOLD_SIZE = 2.3


def evidence_tables(economy: Economy, keys: Keys, rng: Generator) -> Tables:
    deals, catalogue = economy.deals, economy.catalogue
    product, region = keys.product, keys.region
    levied = regional_tax_rates(catalogue)[deals.product, deals.region] * deals.basic
    taxed = bears_taxes(catalogue, deals.account, deals.kind)
    in_kind, invested = keys.used_by(codes.GOVERNMENT_INDIVIDUAL), keys.used_by(codes.INVESTMENT)
    own_government = deals.kind == Kind.OWN_GOVERNMENT
    investor = keys.industry_of(deals.buyer)
    return {
        **_households(economy, keys, rng),
        **_service_trade(economy, keys, rng),
        "cofog_products": sums(deals.paid, in_kind, cofog=keys.heading("cofog"), product=product),
        "regional_government": sums(deals.paid, own_government, region=region, product=product),
        "investment": sums(deals.paid, invested, product=product, industry=investor),
        "regional_taxes": sums(levied, taxed, region=region, product=product, account=""),
        "specific_sources": blurred(_farm_accounts(economy, keys), 0.03, rng),
        "trade_additions": _trade_additions(economy, keys),
    }


def blurred(table: pd.DataFrame, spread: float, rng: Generator) -> pd.DataFrame:
    """The table with errors of measurement."""
    return table.assign(value=(table["value"] * noise(rng, spread, len(table))).round(DECIMALS))


def _households(economy: Economy, keys: Keys, rng: Generator) -> Tables:
    deals, coicop = economy.deals, keys.heading("coicop")
    spent, households = deals.paid + economy.vat, keys.used_by(codes.HOUSEHOLDS)
    abroad, visitor = deals.kind == Kind.RESIDENT_ABROAD, deals.kind == Kind.VISITOR
    tourism = [
        sums(spent, where, variable=variable, by="coicop", code=coicop)
        for variable, where in [
            (codes.RESIDENTS_ABROAD, abroad),
            (codes.NON_RESIDENTS_HERE, visitor),
        ]
    ]
    survey = sums(
        spent, households & ~visitor, region=keys.region, coicop=coicop, product=keys.product
    )
    homes = survey["region"].map(dict(zip(REGIONS, POPULATION / HOUSEHOLD_SIZE, strict=True)))
    survey = blurred(survey.assign(value=survey["value"] * 1e6 / homes), 0.06, rng)
    return {
        "tourism": pd.concat(tourism),
        "coicop_products": sums(spent, households & ~abroad, coicop=coicop, product=keys.product),
        "budget_survey": survey.round({"value": 2}),
    }


def _service_trade(economy: Economy, keys: Keys, rng: Generator) -> Tables:
    deals, catalogue, ebops = economy.deals, economy.catalogue, keys.heading("ebops")
    imported = keys.is_import & ~keys.is_good & (deals.kind != Kind.RESIDENT_ABROAD)
    importer = np.where(deals.buyer == NOBODY, deals.account, keys.industry_of(deals.buyer)[0])
    flows = [
        (
            codes.SERVICE_EXPORTS,
            keys.used_by(codes.SERVICE_EXPORTS),
            keys.industry_of(deals.seller),
        ),
        (codes.SERVICE_IMPORTS, imported, (importer, catalogue.accounts)),
    ]
    trade, bridges = [], []
    for variable, where, account in flows:
        trade.append(
            sums(
                deals.basic,
                where,
                region=keys.region,
                variable=variable,
                account=account,
                ebops=ebops,
            )
        )
        bridge = sums(deals.basic, where, ebops=ebops, product=keys.product, variable=variable)
        value = bridge.pop("value")
        share = value / value.groupby(bridge["ebops"]).transform("sum")
        bridges.append(bridge.assign(share=share.round(DECIMALS)))
    return {
        "service_trade": blurred(pd.concat(trade), 0.03, rng),
        "ebops_products": pd.concat(bridges),
    }


def _farm_accounts(economy: Economy, keys: Keys) -> pd.DataFrame:
    """Agriculture lies outside the business surveys, and has accounts of its own."""
    deals, industries = economy.deals, economy.catalogue.industries
    flows = [(codes.OUTPUT, *output) for output in keys.outputs()]
    flows.append((codes.INTERMEDIATE_USE, deals.buyer, deals.paid * keys.is_input, keys.product))
    is_farm = np.append(industries["activity"] == AGRICULTURE, False)
    tables = []
    for variable, party, value, product in flows:
        region, industry = keys.region_of(party), keys.industry_of(party)
        tables.append(
            sums(
                value,
                is_farm[industry[0]],
                region=region,
                variable=variable,
                industry=industry,
                product=product,
            )
        )
    return merged(*tables)


def reported_merchanting(economy: Economy) -> np.ndarray:
    """The deals that firms report one by one. The office estimates the lesser half in total."""
    deals = economy.deals
    abroad = deals.kind == Kind.MERCHANTING
    return abroad & (deals.paid > np.median(deals.paid[abroad]))


def _trade_additions(economy: Economy, keys: Keys) -> pd.DataFrame:
    """What customs miss: the lesser merchanting, ships' fuel, and households' orders abroad."""
    deals = economy.deals
    seller = keys.industry_of(deals.seller)
    unreported = deals.paid * ~reported_merchanting(economy)
    additions: list[tuple[Kind, str, str, Key | str, np.ndarray]] = [
        (Kind.MERCHANTING, codes.GOODS_EXPORTS, "merchanting", seller, unreported),
        (Kind.BUNKERING, codes.GOODS_EXPORTS, "other", seller, deals.paid),
        (Kind.ECOMMERCE, codes.GOODS_IMPORTS, "ecommerce", "", deals.basic),
    ]
    return pd.concat(
        sums(
            value,
            deals.kind == kind,
            region=keys.region,
            variable=variable,
            kind=name,
            industry=industry,
            product=keys.product,
        )
        for kind, variable, name, industry, value in additions
    )
