"""Who wants what: the orders of firms and of final users, before any seller is chosen."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.catalogue import CONSTRUCTION, DWELLINGS, FUELS, Catalogue
from pipeline.sample.country import CAPITAL, INCOME_LEVEL, POPULATION, REGIONS, Size
from pipeline.sample.draws import draw_columns, noise
from pipeline.sample.population import Population

NOBODY = -1
INVESTMENT_ORDERS = 0.1  # a share of the orders of firms
TOURISM = {"11": 0.22, "09": 0.10, "01": 0.03}  # by COICOP heading, over household spending
TOURIST_APPEAL = np.array([0.30, 0.45, 0.25, 0.0])
OWN_GOVERNMENT = np.array([0.03, 0.13, 0.10, 0.0])  # shares of collective administration


class Kind(IntEnum):
    """What sets an order apart, beside its user."""

    ORDINARY = 0
    REEXPORT = 1
    MERCHANTING = 2
    ECOMMERCE = 3
    BUNKERING = 4
    RESIDENT_ABROAD = 5
    VISITOR = 6
    OWN_GOVERNMENT = 7


@dataclass(frozen=True)
class Demand:
    """An order takes a part of one budget. A budget is an amount, or a share of a firm's output."""

    budgets: pd.DataFrame  # buyer, region, account, kind, amount, rate
    budget: np.ndarray  # of each order
    product: np.ndarray
    weight: np.ndarray  # within its budget


def draw_demand(catalogue: Catalogue, population: Population, size: Size, rng: Generator) -> Demand:
    """Large buyers place more orders than small ones, and each region has its own technology."""
    places = population.establishments
    industry, region = places["industry"].to_numpy(), places["region"].to_numpy()
    cell = industry * len(REGIONS) + region
    inputs, assets = _firm_budgets(catalogue, places, cell, rng)
    final = _final_budgets(catalogue, rng)
    wanted = catalogue.products[codes.INVESTMENT].to_numpy() * np.ones_like(catalogue.recipes)
    wanted *= noise(rng, 0.6, wanted.shape)
    builds = catalogue.products["activity"].to_numpy() == CONSTRUCTION
    wanted[np.ix_(catalogue.industries["activity"] == DWELLINGS, builds)] *= 20

    exempt = catalogue.industries["exempt"].to_numpy(bool)[industry]
    appetite = places["size"].to_numpy() ** 0.5 * np.where(exempt, 0.5, 1)  # they buy in bulk
    parts, first = [], 0
    shares = (1 - INVESTMENT_ORDERS, INVESTMENT_ORDERS)
    for recipes, share, least in zip((catalogue.recipes, wanted), shares, (4, 0), strict=True):
        local = np.repeat(recipes, len(REGIONS), axis=0)
        local = np.sqrt(local * noise(rng, 0.45, local.shape))
        buyer = _spread(appetite, share * size.orders, least, rng)
        product = draw_columns(local, cell[buyer], rng)
        weight = local[cell[buyer], product] * noise(rng, 0.7, len(buyer))
        parts.append((first + buyer, product, weight))
        first += len(places)
    line = _spread(final["amount"].to_numpy() ** 0.7, size.final_orders, 3, rng)
    parts.append((first + line, final["product"].to_numpy()[line], np.ones(len(line))))

    budget, product, weight = map(np.concatenate, zip(*parts, strict=True))
    budgets = pd.concat([inputs, assets, final.drop(columns="product")], ignore_index=True)
    return Demand(budgets, budget.astype(np.int32), product.astype(np.int16), weight)


def _spread(weights: np.ndarray, count: float, least: int, rng: Generator) -> np.ndarray:
    """The owner of each of about `count` orders."""
    rest = max(count - least * len(weights), 0)
    return np.repeat(np.arange(len(weights)), least + rng.poisson(rest * weights / weights.sum()))


def _firm_budgets(
    catalogue: Catalogue, places: pd.DataFrame, cell: np.ndarray, rng: Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each establishment's spending on inputs and on assets, over its output."""
    industries, count = catalogue.industries.iloc[places["industry"]], len(places)
    regional = noise(rng, 0.05, len(catalogue.industries) * len(REGIONS))[cell]
    ratio = industries["input_ratio"].to_numpy() * regional * noise(rng, 0.08, count)
    ratio = np.minimum(ratio, 0.88)
    investing = np.where(industries["activity"] == DWELLINGS, 0.65, 0.2) * noise(rng, 0.4, count)
    budgets = pd.DataFrame(
        {"buyer": places.index, "region": places["region"], "kind": Kind.ORDINARY, "amount": 0.0}
    )
    return (
        budgets.assign(account=places["industry"], rate=ratio),
        budgets.assign(account=catalogue.account(codes.INVESTMENT), rate=(1 - ratio) * investing),
    )


def _final_budgets(catalogue: Catalogue, rng: Generator) -> pd.DataFrame:
    """One budget for each final use, kind of order, region and product."""
    products = catalogue.products
    people = POPULATION / POPULATION.sum()
    income = people * INCOME_LEVEL / (people @ INCOME_LEVEL)
    abroad = np.eye(len(REGIONS))[CAPITAL]  # a stand-in: an export's region is its seller's
    is_good = products["kind"] == codes.GOOD
    touristic = products["coicop"].map(TOURISM).fillna(0)
    governing = products["role"] == codes.PUBLIC_ADMINISTRATION
    online = 0.03 * (is_good & (products["activity"] != FUELS) & (products["hub"] == 0))
    national = 1 - governing * OWN_GOVERNMENT.sum()
    resold = 1 - products["hub"]
    lines = [  # use, kind, share of the use by product, regional shares, spread of tastes
        (codes.HOUSEHOLDS, Kind.ORDINARY, 1, income, 0.15),
        (codes.HOUSEHOLDS, Kind.ECOMMERCE, online, income, 0.15),
        (codes.HOUSEHOLDS, Kind.RESIDENT_ABROAD, touristic, income, 0.1),
        (codes.HOUSEHOLDS, Kind.VISITOR, 0.7 * touristic, TOURIST_APPEAL, 0.1),
        (codes.NON_PROFITS, Kind.ORDINARY, 1, people, 0.2),
        (codes.GOVERNMENT_INDIVIDUAL, Kind.ORDINARY, 1, people, 0.08),
        (codes.GOVERNMENT_COLLECTIVE, Kind.ORDINARY, national, people, 0),
        (codes.GOVERNMENT_COLLECTIVE, Kind.OWN_GOVERNMENT, governing, OWN_GOVERNMENT, 0),
        (codes.GOODS_EXPORTS, Kind.ORDINARY, 1, abroad, 0.1),
        (codes.GOODS_EXPORTS, Kind.REEXPORT, 0.25 * resold, abroad, 0.4),
        (codes.GOODS_EXPORTS, Kind.MERCHANTING, 0.008 * resold, abroad, 0.4),
        (codes.GOODS_EXPORTS, Kind.BUNKERING, 0.08 * (products["activity"] == FUELS), abroad, 0.1),
        (codes.SERVICE_EXPORTS, Kind.ORDINARY, 1, abroad, 0.1),
    ]  # fmt: skip
    tables = []
    for use, kind, share, regional, spread in lines:
        amount = np.outer(regional, 1000 * products[use] * share)
        amount *= noise(rng, spread, amount.shape)
        region, product = np.nonzero(amount)
        table = pd.DataFrame({"region": region, "product": product, "amount": amount[amount != 0]})
        tables.append(table.assign(account=catalogue.account(use), kind=kind))
    return pd.concat(tables).assign(buyer=NOBODY, rate=0.0)
