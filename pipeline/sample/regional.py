"""The regions and their accounts, which are exact and on the residence concept."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.sample.country import EXTRA, LABELS, PLACES, POPULATION, REGIONS
from pipeline.sample.economy import Economy
from pipeline.sample.orders import Kind
from pipeline.sample.sums import Key, Keys, Tables, sums

PLACE_COLUMNS = ["region", "place", "latitude", "longitude", "population", "area_km2"]
PROPENSITY_TO_CONSUME = np.array([0.92, 0.86, 0.91, 1.0])


def regional_tables(economy: Economy, keys: Keys) -> Tables:
    extra = [region == REGIONS[EXTRA] for region in REGIONS]
    figures = [*_by_industry(economy, keys), *_of_final_users(economy, keys)]
    return {
        "regions": pd.DataFrame({"code": REGIONS, "label": LABELS, "extra_regio": extra}),
        "places": pd.DataFrame(PLACES, columns=PLACE_COLUMNS),
        "regional_accounts": pd.concat(figures),
    }


def _by_industry(economy: Economy, keys: Keys) -> list[pd.DataFrame]:
    """Foreign trade counts where the resident owner is, whoever declares it to customs."""
    deals, books = economy.deals, economy.books

    def figure(
        variable: str, party: np.ndarray, value: np.ndarray, where: np.ndarray | None = None
    ) -> pd.DataFrame:
        region, industry = keys.region_of(party), keys.industry_of(party)
        return sums(value, where, region=region, variable=variable, by="industry", code=industry)

    kept = (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT)
    invested = keys.used_by(codes.INVESTMENT)
    return [
        *(figure(v, books.index.to_numpy(), books[v].to_numpy()) for v in kept),
        figure(codes.INVESTMENT, deals.buyer, deals.paid + economy.vat, invested),
        *(figure(use, deals.seller, deals.paid, keys.used_by(use)) for use in codes.EXPORTS),
        figure(codes.GOODS_IMPORTS, deals.importer, deals.basic, keys.is_good),
        figure(codes.SERVICE_IMPORTS, deals.importer, deals.basic, ~keys.is_good),
    ]


def _of_final_users(economy: Economy, keys: Keys) -> list[pd.DataFrame]:
    deals = economy.deals
    spent = deals.paid + economy.vat

    def figure(variable: str, where: np.ndarray, by: str, code: Key | str) -> pd.DataFrame:
        return sums(spent, where, region=keys.region, variable=variable, by=by, code=code)

    def total(variable: str, values: np.ndarray) -> pd.DataFrame:
        region = (np.arange(len(REGIONS)), REGIONS)
        return sums(values, region=region, variable=variable, by="total", code="")

    visitors = deals.kind == Kind.VISITOR
    residents = keys.used_by(codes.HOUSEHOLDS) & ~visitors
    consumption = np.bincount(deals.region[residents], spent[residents], len(REGIONS))
    in_kind = codes.GOVERNMENT_INDIVIDUAL
    return [
        figure(codes.HOUSEHOLDS, residents, "coicop", keys.heading("coicop")),
        figure(in_kind, keys.used_by(in_kind), "cofog", keys.heading("cofog")),
        figure(codes.NON_PROFITS, keys.used_by(codes.NON_PROFITS), "product", keys.product),
        figure(codes.RESIDENTS_ABROAD, deals.kind == Kind.RESIDENT_ABROAD, "total", ""),
        figure(codes.NON_RESIDENTS_HERE, visitors, "total", ""),
        total(codes.POPULATION, POPULATION),
        total(codes.DISPOSABLE_INCOME, consumption / PROPENSITY_TO_CONSUME),
    ]
