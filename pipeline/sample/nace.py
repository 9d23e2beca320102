"""The 5-digit activity codes: what firms of each code sell, and how large each code is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.catalogue import DEMAND, Catalogue

MAKING, WHOLESALE, RETAIL = range(3)
MARKUPS = {WHOLESALE: 0.20, RETAIL: 0.32}
_RANGE = {  # the shares of a code's products, the main one first
    MAKING: (0.86, 0.05, 0.04, 0.05),
    WHOLESALE: (0.76, 0.12, 0.08, 0.04),
    RETAIL: (0.64, 0.18, 0.12, 0.06),
}


@dataclass(frozen=True)
class Nace:
    """One entry for each 5-digit code. A product may stand twice in a code's range."""

    code: np.ndarray
    industry: np.ndarray
    stage: np.ndarray
    output: np.ndarray  # expected; the true output comes from the orders that firms win
    products: np.ndarray  # code x slot
    shares: np.ndarray  # code x slot


def draw_nace(catalogue: Catalogue, rng: Generator) -> Nace:
    """One code for the makers of each product, one for its wholesalers, one for its shops."""
    industries, products = catalogue.industries, catalogue.products
    goods = np.flatnonzero(products["kind"] == codes.GOOD)
    ranges = {
        MAKING: np.array([_made_with(catalogue, p, rng) for p in range(len(products))]),
        WHOLESALE: _sold_with(goods, rng),
        RETAIL: _sold_with(goods, rng),
    }
    owners = [products["industry"].to_numpy()]
    for role in (codes.TRADE, codes.RETAIL):
        traders = np.flatnonzero(industries["role"] == role)
        owners.append(traders[np.arange(len(goods)) * len(traders) // len(goods)])
    industry = np.concatenate(owners)
    stage = np.repeat(list(ranges), [len(r) for r in ranges.values()])
    division = industries["activity"].iloc[industry].reset_index(drop=True)
    number = (division.groupby(division).cumcount() + 101).astype(str)
    output = expected_output(catalogue)
    return Nace(
        code=(division + number).to_numpy(str),
        industry=industry,
        stage=stage,
        output=np.concatenate([output, *(m[goods] for m in _expected_margins(products, output))]),
        products=np.concatenate(list(ranges.values())),
        shares=np.array([_RANGE[s] for s in stage]),
    )


def _made_with(catalogue: Catalogue, product: int, rng: Generator) -> list[int]:
    row = catalogue.products.iloc[product]
    akin = rng.choice(catalogue.of_activity(row["activity"]), 2)
    return [product, *akin, rng.choice(catalogue.of_activity(row["secondary"]))]


def _sold_with(goods: np.ndarray, rng: Generator) -> np.ndarray:
    """Each good with its two neighbours in the classification, and one from anywhere."""
    return np.column_stack([goods, np.roll(goods, 1), np.roll(goods, -1), rng.permutation(goods)])


def expected_output(catalogue: Catalogue) -> np.ndarray:
    """Roughly the output of each product that final demand calls for, to size the firms."""
    products = catalogue.products
    maker = products["industry"].to_numpy()
    inputs = catalogue.recipes[maker].T * products["input_ratio"].to_numpy()
    at_home = 1 - products["import_share"].to_numpy()
    demand = 1000 * products[DEMAND].sum(axis=1).to_numpy()
    return np.linalg.solve(np.eye(len(products)) - at_home[:, None] * inputs, at_home * demand)


def _expected_margins(products: pd.DataFrame, output: np.ndarray) -> list[np.ndarray]:
    supply = output / (1 - products["import_share"].to_numpy())
    in_shops = 1000 * products[[codes.HOUSEHOLDS, codes.GOVERNMENT_INDIVIDUAL]].sum(axis=1)
    return [
        MARKUPS[WHOLESALE] * supply * products["wholesale_share"].to_numpy(),
        MARKUPS[RETAIL] * in_shops.to_numpy(),
    ]
