"""Who sells: each order finds its shop, its wholesaler and its producer, or comes from abroad.

A buyer picks a region, and then a seller in it by size. Beside the size of a region's offer, the
pick depends on things that no account shows: each product's home bias, the language border, the
pull of the capital, and the habits of each regional industry.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.catalogue import Catalogue
from pipeline.sample.country import CAPITAL, EXTRA, LANGUAGE_BORDER, REGIONS, REMOTENESS
from pipeline.sample.draws import Urns, draw_columns, noise
from pipeline.sample.nace import MAKING, RETAIL, WHOLESALE
from pipeline.sample.orders import NOBODY, Demand, Kind
from pipeline.sample.population import Population

CORRIDOR_SPREAD = 0.7  # of the ties between two regions in one product
HABIT_SPREAD = 1.0  # of the ties of one regional industry to a region's sellers of one product
BORDER = {codes.GOOD: 0.7, codes.SERVICE: 0.35}  # the trade that crosses the language border
CAPITAL_PULL = 1.5  # on firms that buy services
CONSUMER_BIAS = 0.6  # what consumers add to a product's home bias, as a share of it
SHOP_BIAS = 2.2  # the home bias of shopping, whatever the good
SHOPS_IMPORT, HUB_IMPORTS = 0.8, 0.03
SMALL_FIRMS = 0.9  # below this quantile of size, a firm imports less
EXPORTS_THROUGH_TRADERS = 0.25  # over a product's wholesale share at home


@dataclass(frozen=True)
class Routes:
    """The establishments on each order's way. An order with NOBODY as producer is imported."""

    producer: np.ndarray
    wholesaler: np.ndarray
    retailer: np.ndarray
    weight: np.ndarray  # the order's weight in its budget: large sellers win large orders


class Market:
    """The sellers at one stage, and the chance that each kind of buyer turns to each region."""

    def __init__(
        self, stage: int, catalogue: Catalogue, population: Population, rng: Generator
    ) -> None:
        offers = population.offers[population.offers["stage"] == stage]
        self._seller = offers["establishment"].to_numpy()
        region = population.establishments["region"].to_numpy()[self._seller]
        urn = offers["product"].to_numpy() * len(REGIONS) + region
        capacity, root = offers["capacity"].to_numpy(), np.sqrt(offers["capacity"].to_numpy())
        offered = np.bincount(urn, capacity, len(catalogue.products) * len(REGIONS))
        # Both the number of a seller's orders and their size grow as the root of its capacity.
        self._urns = Urns(urn, root)
        self._order_size = root * np.bincount(urn, root)[urn] / offered[urn]
        self._chances = _ties(stage, catalogue, rng) * offered.reshape(-1, 1, 1, len(REGIONS))

    def choose(
        self, product: np.ndarray, account: np.ndarray, region: np.ndarray, rng: Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """A seller for each order, and the order's size relative to the usual one."""
        rows = np.ravel_multi_index((product, account, region), self._chances.shape[:3])
        origin = draw_columns(self._chances.reshape(-1, len(REGIONS)), rows, rng)
        offer = self._urns.draw(product.astype(np.int64) * len(REGIONS) + origin, rng)
        return self._seller[offer], self._order_size[offer]


def _ties(stage: int, catalogue: Catalogue, rng: Generator) -> np.ndarray:
    """Product x buying account x its region x selling region: the liking for a unit on offer.

    After the accounts comes one more buyer: a region's own government.
    """
    products, industries, count = catalogue.products, len(catalogue.industries), len(REGIONS)
    bias = products["home_bias"].to_numpy()[:, None, None]
    if stage == WHOLESALE:
        bias = np.where(products["hub"].to_numpy(bool)[:, None, None], 0.0, bias + 1.0)
    elif stage == RETAIL:
        bias = np.full_like(bias, SHOP_BIAS)
    border = np.where(LANGUAGE_BORDER, products["kind"].map(BORDER).to_numpy()[:, None, None], 1)
    near = np.exp(-bias * REMOTENESS) * border
    ties = np.repeat(near[:, None], len(catalogue.accounts), axis=1)

    of_firms = ties[:, :industries]
    corridors = noise(rng, CORRIDOR_SPREAD, (len(products), 1, count, count))
    # What is bought next door, such as premises or care, forms weaker chains.
    strength = 1 / np.maximum(products["home_bias"].to_numpy(), 1)[:, None, None, None]
    of_firms *= (corridors * noise(rng, HABIT_SPREAD, of_firms.shape)) ** strength
    of_firms[(products["kind"] == codes.SERVICE).to_numpy(), :, :, CAPITAL] *= CAPITAL_PULL
    ties[:, industries:] *= np.exp(-CONSUMER_BIAS * bias * REMOTENESS)[:, None]
    for use in codes.EXPORTS:
        ties[:, catalogue.account(use)] = noise(rng, 0.4, (len(products), 1, count))
    ties[..., EXTRA] = 0
    ties[:, catalogue.account(codes.GOVERNMENT_COLLECTIVE)] = 1
    own_government = np.broadcast_to(np.eye(count), ties[:, :1].shape)
    return np.concatenate([ties, own_government], axis=1)


def draw_routes(
    catalogue: Catalogue, population: Population, demand: Demand, rng: Generator
) -> Routes:
    """Follow each order upstream from its user. Each trader on the way buys by its own habits."""
    product = demand.product
    buyer, region, account, kind = (
        demand.budgets[column].to_numpy(np.int32)[demand.budget]
        for column in ("buyer", "region", "account", "kind")
    )
    industry_of, region_of = (
        population.establishments[column].to_numpy() for column in ("industry", "region")
    )
    chooser = np.where(buyer == NOBODY, account, industry_of[buyer])
    chooser[kind == Kind.OWN_GOVERNMENT] = len(catalogue.accounts)
    sizes = population.establishments["size"]
    reach = np.append(np.sqrt(sizes / sizes.quantile(SMALL_FIRMS)).clip(upper=1), 1.0)
    weight = demand.weight.copy()
    sellers: dict[int, np.ndarray] = {}
    for stage, passes in _stages(catalogue, product, account, kind, rng).items():
        if stage == MAKING:
            chance = _import_chances(catalogue, product, account, kind, region, sellers, rng)
            passes &= rng.random(len(chance)) >= chance * reach[buyer]
        market = Market(stage, catalogue, population, rng)
        seller, size = market.choose(product[passes], chooser[passes], region[passes], rng)
        last_seller = np.all([s[passes] == NOBODY for s in sellers.values()], axis=0)
        weight[passes] *= np.where(last_seller, size, np.sqrt(size))
        buyer[passes] = seller
        chooser[passes], region[passes] = industry_of[seller], region_of[seller]
        sellers[stage] = np.full(len(product), NOBODY, np.int32)
        sellers[stage][passes] = seller
    return Routes(sellers[MAKING], sellers[WHOLESALE], sellers[RETAIL], weight)


def _stages(
    catalogue: Catalogue, product: np.ndarray, account: np.ndarray, kind: np.ndarray, rng: Generator
) -> dict[int, np.ndarray]:
    """The orders that may pass through each stage, from the shop upstream."""
    at_home = ~np.isin(kind, [Kind.ECOMMERCE, Kind.RESIDENT_ABROAD])
    is_good = (catalogue.products["kind"] == codes.GOOD).to_numpy()[product]
    consumed = np.isin(account, [catalogue.account(use) for use in codes.CONSUMPTION])
    chance = catalogue.products["wholesale_share"].to_numpy()[product]
    chance[account == catalogue.account(codes.GOODS_EXPORTS)] *= EXPORTS_THROUGH_TRADERS
    passing_through = np.isin(kind, [Kind.REEXPORT, Kind.MERCHANTING])
    return {
        RETAIL: at_home & is_good & consumed,
        WHOLESALE: at_home & (passing_through | (rng.random(len(product)) < chance)),
        MAKING: at_home & ~passing_through,
    }


def _import_chances(
    catalogue: Catalogue,
    product: np.ndarray,
    account: np.ndarray,
    kind: np.ndarray,
    region: np.ndarray,
    traders: dict[int, np.ndarray],
    rng: Generator,
) -> np.ndarray:
    """The chance that the last buyer upstream, who is in `region`, fills an order from abroad."""
    products = catalogue.products
    openness = noise(rng, 0.25, (len(products), len(REGIONS)))
    chance = np.minimum(products["import_share"].to_numpy()[:, None] * openness, 0.9)
    chance = chance[product, region]
    in_shop, wholesaled = traders[RETAIL] != NOBODY, traders[WHOLESALE] != NOBODY
    chance[in_shop & ~wholesaled] *= SHOPS_IMPORT
    chance[wholesaled & (region == CAPITAL) & products["hub"].to_numpy(bool)[product]] = HUB_IMPORTS
    chance[(account == catalogue.account(codes.HOUSEHOLDS)) & ~in_shop] *= 0.3
    importing = [catalogue.account(codes.HOUSEHOLDS), catalogue.account(codes.INVESTMENT)]
    may_import = (account < len(catalogue.industries)) | np.isin(account, importing) | in_shop
    may_import &= in_shop | (kind != Kind.VISITOR)
    return chance * may_import
