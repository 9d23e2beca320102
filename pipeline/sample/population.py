"""The firms, their establishments, and what each establishment offers for sale."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.catalogue import Catalogue
from pipeline.sample.country import CAPITAL, EXTRA, INHABITED, REGIONS, Size
from pipeline.sample.draws import apportion, draw_columns, noise
from pipeline.sample.nace import MAKING, WHOLESALE, Nace

HUB_PULL = 12.0  # how much likelier a wholesaler of a hub product is to settle in the capital
ATYPICAL_SHARE = 0.02
BODIES_ABROAD = 6


@dataclass(frozen=True)
class Population:
    firms: pd.DataFrame  # nace, industry, size, region (of the head office), atypical
    establishments: pd.DataFrame  # firm, region, industry, size
    offers: pd.DataFrame  # establishment, stage, product, capacity


def draw_population(catalogue: Catalogue, nace: Nace, size: Size, rng: Generator) -> Population:
    """Firms of very unequal size. Every code has a firm in each region where it can settle."""
    weight = catalogue.industries["firms"].to_numpy()[nace.industry]
    weight = weight * nace.output / np.bincount(nace.industry, nace.output)[nace.industry]
    counts = apportion(size.firms, weight, least=2 * len(INHABITED))
    code = np.repeat(np.arange(len(counts)), counts)
    relative = noise(rng, size.firm_spread, size.firms)
    firms = pd.DataFrame(
        {
            "nace": code,
            "industry": nace.industry[code],
            "size": nace.output[code] * relative / np.bincount(code, relative)[code],
            "atypical": (rng.random(size.firms) < ATYPICAL_SHARE) & (nace.stage[code] == MAKING),
        }
    )
    presence = _presence(catalogue, firms, _locations(catalogue, nace, rng), rng)
    firms["region"] = np.where(presence[:, CAPITAL] > 0, CAPITAL, presence.argmax(axis=1))
    firm, region = np.nonzero(presence)
    establishments = pd.DataFrame(
        {
            "firm": firm,
            "region": region,
            "industry": firms["industry"].to_numpy()[firm],
            "size": firms["size"].to_numpy()[firm] * presence[firm, region],
        }
    )
    return Population(firms, establishments, _offers(catalogue, nace, firms, establishments, rng))


def _locations(catalogue: Catalogue, nace: Nace, rng: Generator) -> np.ndarray:
    """Code x region: the chance that a firm settles there."""
    chances = np.zeros((len(nace.code), len(REGIONS)))
    liking = catalogue.industries[["capital", "north", "south"]].to_numpy(float)[nace.industry]
    chances[:, INHABITED] = liking * noise(rng, 0.25, liking.shape)
    hub = catalogue.products["hub"].to_numpy(bool)[nace.products[:, 0]]
    chances[hub & (nace.stage == WHOLESALE), CAPITAL] *= HUB_PULL
    return chances / chances.sum(axis=1, keepdims=True)


def _presence(
    catalogue: Catalogue, firms: pd.DataFrame, locations: np.ndarray, rng: Generator
) -> np.ndarray:
    """Firm x region: each firm's activity, in shares. Large firms have branches more often."""
    code, everyone = firms["nace"].to_numpy(), np.arange(len(firms))
    home = draw_columns(locations, code, rng)
    rank = firms.groupby("nace").cumcount().to_numpy()
    pioneer = (rank < len(INHABITED)) & (locations[code, rank % len(INHABITED)] > 0)
    home[pioneer] = rank[pioneer]
    large = (firms["size"] > firms["size"].quantile(0.98)).to_numpy()
    branching = np.where(large, 0.18, 0.01)[:, None]
    shape = (len(firms), len(REGIONS))
    presence = (rng.random(shape) < branching) * np.sqrt(locations[code]) * rng.random(shape) / 2
    presence[everyone, home] = 1.0
    roles = catalogue.industries["role"].to_numpy()[firms["industry"]]
    abroad = firms["size"][roles == codes.PUBLIC_ADMINISTRATION].nlargest(BODIES_ABROAD).index
    presence[abroad, EXTRA] = 0.03
    return presence / presence.sum(axis=1, keepdims=True)


def _offers(
    catalogue: Catalogue,
    nace: Nace,
    firms: pd.DataFrame,
    establishments: pd.DataFrame,
    rng: Generator,
) -> pd.DataFrame:
    """A firm sells its code's main product, some of the others, and a little that is not listed."""
    code, count = firms["nace"].to_numpy(), len(firms)
    product, stage = nace.products[code], np.repeat(nace.stage[code, None], 4, axis=1)
    share = nace.shares[code] * noise(rng, 0.5, product.shape)
    share[:, 1:] *= rng.random((count, 3)) < 0.6
    share[firms["atypical"].to_numpy(), -1] = 1.0

    # Some makers of goods also resell them, and some wholesalers also make what they sell.
    is_good = (catalogue.products["kind"] == codes.GOOD).to_numpy()[product[:, 0]]
    crossing = is_good & (stage[:, 0] <= WHOLESALE) & (rng.random(count) < 0.1)
    product = np.column_stack([product, product[:, 0]])
    stage = np.column_stack([stage, np.where(stage[:, 0] == MAKING, WHOLESALE, MAKING)])
    share = np.column_stack([share, 0.03 * crossing])
    share /= share.sum(axis=1, keepdims=True)

    firm = establishments["firm"].to_numpy()
    share = share[firm]
    share[establishments["region"].to_numpy() == EXTRA, 1:] = 0
    place, slot = np.nonzero(share)
    return pd.DataFrame(
        {
            "establishment": place,
            "stage": stage[firm[place], slot],
            "product": product[firm[place], slot],
            "capacity": establishments["size"].to_numpy()[place] * share[place, slot],
        }
    )
