"""The year's transactions. Every table of the sample is a sum of them, or a noisy view of one."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.catalogue import AGRICULTURE, DWELLINGS, ENERGY, Catalogue, draw_catalogue
from pipeline.sample.country import NORTH, REGIONS, SOUTH, Size
from pipeline.sample.draws import noise
from pipeline.sample.markets import Routes, draw_routes
from pipeline.sample.nace import MARKUPS, RETAIL, WHOLESALE, Nace, draw_nace
from pipeline.sample.orders import NOBODY, Demand, Kind, draw_demand
from pipeline.sample.population import Population, draw_population

DECIMALS = 6  # amounts are in millions, and every deal is in whole units of the currency
ROUNDS = 16
REGIONAL_TAXES = ((NORTH, ENERGY, 0.05), (SOUTH, ENERGY, 0.02), (SOUTH, AGRICULTURE, -0.02))


@dataclass(frozen=True)
class Deals:
    """One entry for each delivery to a user. Parties are establishments, or NOBODY."""

    product: np.ndarray
    account: np.ndarray  # as the national tables have it: visitors are among the households
    region: np.ndarray  # the user's; for an export, its last seller's
    kind: np.ndarray
    buyer: np.ndarray
    producer: np.ndarray
    wholesaler: np.ndarray
    retailer: np.ndarray
    basic: np.ndarray
    wholesale: np.ndarray
    retail: np.ndarray
    tax: np.ndarray

    @cached_property
    def paid(self) -> np.ndarray:
        """The value at purchasers' prices, without VAT."""
        return self.basic + self.wholesale + self.retail + self.tax

    @cached_property
    def importer(self) -> np.ndarray:
        """The first resident establishment to own what is imported."""
        return np.where(self.producer == NOBODY, first_of(*self.chain[1:]), NOBODY)

    @cached_property
    def seller(self) -> np.ndarray:
        """The establishment that the user buys from."""
        return first_of(self.retailer, self.wholesaler, self.producer)

    @property
    def chain(self) -> tuple[np.ndarray, ...]:
        return self.producer, self.wholesaler, self.retailer, self.buyer


def first_of(*parties: np.ndarray) -> np.ndarray:
    """For each deal, the first of the parties that exists."""
    found = parties[0]
    for party in parties[1:]:
        found = np.where(found == NOBODY, party, found)
    return found


@dataclass(frozen=True)
class Economy:
    size: Size
    catalogue: Catalogue
    nace: Nace
    population: Population
    deals: Deals
    books: pd.DataFrame  # by establishment: output, value added, its parts, and employment
    vat: np.ndarray  # the non-deductible VAT on each deal


def simulate(size: Size, rng: Generator) -> Economy:
    """An economy in which each establishment makes what it sells, and buys in proportion."""
    catalogue = draw_catalogue(size, rng)
    nace = draw_nace(catalogue, rng)
    population = draw_population(catalogue, nace, size, rng)
    demand = draw_demand(catalogue, population, size, rng)
    deals = _settle(
        catalogue, population, demand, draw_routes(catalogue, population, demand, rng), rng
    )
    del demand
    deals = _with_inventories(catalogue, population, deals, rng)
    vat = _non_deductible_vat(catalogue, population, deals)
    books = _books(catalogue, population, deals, vat, rng)
    return Economy(size, catalogue, nace, population, deals, books, vat)


def regional_tax_rates(catalogue: Catalogue) -> np.ndarray:
    """Product x region: the taxes and subsidies that regions levy on their own users."""
    rates = np.zeros((len(catalogue.products), len(REGIONS)))
    for region, activity, rate in REGIONAL_TAXES:
        rates[catalogue.of_activity(activity), region] = rate
    return rates


def bears_taxes(catalogue: Catalogue, account: np.ndarray, kind: np.ndarray) -> np.ndarray:
    untaxed = [catalogue.account(use) for use in (*codes.EXPORTS, codes.INVENTORIES)]
    return ~np.isin(account, untaxed) & (kind != Kind.RESIDENT_ABROAD)


def by_establishment(party: np.ndarray, value: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(party + 1, value, count + 1)[1:]


def _settle(
    catalogue: Catalogue, population: Population, demand: Demand, routes: Routes, rng: Generator
) -> Deals:
    """Value the orders: sales call for inputs, which are others' sales, round after round."""
    budgets, places = demand.budgets, population.establishments
    buyer, region, account, kind = (
        budgets[column].to_numpy(dtype)[demand.budget]
        for column, dtype in [("buyer", "i4"), ("region", "i1"), ("account", "i2"), ("kind", "i1")]
    )
    markup = noise(rng, 0.25, len(population.firms))[places["firm"]]
    wholesale = MARKUPS[WHOLESALE] * markup[routes.wholesaler] * (routes.wholesaler != NOBODY)
    retail = MARKUPS[RETAIL] * markup[routes.retailer] * (routes.retailer != NOBODY)
    retail *= 1 + wholesale
    rates = catalogue.products["tax_rate"].to_numpy()[:, None] + regional_tax_rates(catalogue)
    tax = rates[demand.product, region] * bears_taxes(catalogue, account, kind)
    basic = (kind != Kind.MERCHANTING).astype(float)  # of merchanting, only the margin counts
    share = routes.weight / np.bincount(demand.budget, routes.weight)[demand.budget]
    share /= basic + wholesale + retail + tax
    layers = [basic, wholesale, retail, tax]
    for layer in layers:
        layer *= share

    earners = []
    for party, layer in zip(
        (routes.producer, routes.wholesaler, routes.retailer), layers[:3], strict=True
    ):
        present = party != NOBODY
        earners.append((party[present], layer[present], demand.budget[present]))
    output = places["size"].to_numpy()
    for _ in range(ROUNDS):
        spent = (budgets["amount"] + budgets["rate"] * output[budgets["buyer"]]).to_numpy()
        output = sum(np.bincount(p, part * spent[b], len(places)) for p, part, b in earners)
    for layer in layers:
        np.round(layer * spent[demand.budget], DECIMALS, out=layer)

    parties = (routes.producer, routes.wholesaler, routes.retailer)
    exported = np.isin(account, [catalogue.account(use) for use in codes.EXPORTS])
    region[exported] = places["region"].to_numpy()[first_of(*parties[::-1])[exported]]
    return Deals(demand.product, account, region, kind, buyer, *parties, *layers)


def _with_inventories(
    catalogue: Catalogue, population: Population, deals: Deals, rng: Generator
) -> Deals:
    """Makers of goods add to their stocks or draw on them, by a small part of their sales."""
    is_good = (catalogue.products["kind"] == codes.GOOD).to_numpy()
    rate = rng.uniform(0.05, 0.4, len(is_good))
    rate[np.flatnonzero(is_good)[1::3]] *= -1
    stocked = is_good[deals.product] & (deals.producer != NOBODY)
    stocked = np.flatnonzero(stocked)[::25]
    producer, product = deals.producer[stocked], deals.product[stocked]
    added = {
        "product": product,
        "account": catalogue.account(codes.INVENTORIES),
        "region": population.establishments["region"].to_numpy()[producer],
        "producer": producer,
        "basic": np.round(deals.basic[stocked] * rate[product], DECIMALS),
        **dict.fromkeys(("buyer", "wholesaler", "retailer"), NOBODY),
    }
    columns = {}
    for field in fields(Deals):
        old = getattr(deals, field.name)
        new = np.broadcast_to(added.get(field.name, 0), len(stocked)).astype(old.dtype)
        columns[field.name] = np.concatenate([old, new])
    return Deals(**columns)


def _non_deductible_vat(catalogue: Catalogue, population: Population, deals: Deals) -> np.ndarray:
    """Households pay VAT at home, and so do exempt industries on their inputs and assets."""
    exempt = catalogue.industries["exempt"].to_numpy(bool)[population.establishments["industry"]]
    pays = exempt[deals.buyer] & (deals.buyer != NOBODY)
    pays |= deals.account == catalogue.account(codes.HOUSEHOLDS)
    pays &= deals.kind != Kind.RESIDENT_ABROAD
    rate = catalogue.products["vat_rate"].to_numpy()[deals.product]
    return np.round(deals.paid * rate * pays, DECIMALS)


def _books(
    catalogue: Catalogue, population: Population, deals: Deals, vat: np.ndarray, rng: Generator
) -> pd.DataFrame:
    """Each establishment's production account. Public administration makes no net surplus."""
    places = population.establishments
    count, industries = len(places), catalogue.industries.iloc[places["industry"]]
    earned = zip(deals.chain[:3], (deals.basic, deals.wholesale, deals.retail), strict=True)
    output = sum(by_establishment(party, value, count) for party, value in earned)
    is_input = deals.account < len(catalogue.industries)
    added = output - by_establishment(deals.buyer, (deals.paid + vat) * is_input, count)

    base = np.maximum(added, 0.05 * output)
    governing = (industries["role"] == codes.PUBLIC_ADMINISTRATION).to_numpy()
    usual = rng.uniform(0.5, 0.68, len(catalogue.industries))[places["industry"]]
    usual[(industries["sector"] == "S13").to_numpy()] = 0.8
    usual[(industries["activity"] == DWELLINGS).to_numpy()] = 0.08
    wages = base * np.minimum(usual * noise(rng, 0.1, count), 0.9)
    parts = pd.DataFrame(
        {
            codes.COMPENSATION: wages,
            codes.OTHER_TAXES: 0.02 * base * ~governing,
            codes.OTHER_SUBSIDIES: -0.03 * wages * ~governing,
            codes.DEPRECIATION: 0.45 * (base - wages),
        }
    ).round(DECIMALS)
    parts.loc[governing, codes.DEPRECIATION] = (added - parts[codes.COMPENSATION])[governing]
    parts[codes.OPERATING_SURPLUS] = added - parts.sum(axis=1)
    pay = np.array([0.066, 0.056, 0.051, 0.08])[places["region"]] * noise(rng, 0.15, count)
    return parts.assign(
        **{codes.OUTPUT: output, codes.VALUE_ADDED: added, codes.EMPLOYMENT: wages / pay}
    )
