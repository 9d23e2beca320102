"""A synthetic country of any number of regions, to measure how the pipeline scales."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.country import MAIN_MARGINS, POPULATION, Size
from pipeline.sample.draws import noise
from pipeline.sample.economy import Economy
from pipeline.sample.sums import Key, Tables, sums

SIZE = Size(64, 62, MAIN_MARGINS, 6_000, 0, 100_000, 20_000, 1, 1.2)
PLACES_PER_REGION = 2
REGION_WIDTH = 1.2  # degrees
WIDEST = 40.0


def spread_over_regions(economy: Economy, count: int, rng: Generator) -> Tables:
    """Regions of unequal size and specialisation, whose accounts sum to the national tables."""
    regions = [f"R{number:0{len(str(count))}}" for number in range(1, count + 1)]
    people = noise(rng, 0.7, count)
    people /= people.sum()
    income = people * noise(rng, 0.2, count)
    income /= income.sum()
    industries = economy.catalogue.industries
    national = economy.books.groupby(economy.population.establishments["industry"]).sum()
    # Makers of goods cluster; local services follow their customers.
    spread = np.where(industries["kind"] == codes.GOOD, 0.9, 0.5 / (1 + industries["home_bias"]))
    activity = income[:, None] * rng.lognormal(0, spread, (count, len(industries)))

    rows, columns = np.indices(activity.shape).reshape(2, -1)
    region: Key = (rows, regions)
    industry: Key = (columns, list(industries["code"]))
    figures = []
    for variable in (codes.VALUE_ADDED, codes.OUTPUT, codes.COMPENSATION, codes.EMPLOYMENT):
        share = activity * rng.uniform(0.96, 1.04, activity.shape)
        values = (share / share.sum(axis=0) * national[variable].to_numpy()).ravel()
        figures.append(sums(values, region=region, variable=variable, by="industry", code=industry))
    totals = {
        codes.POPULATION: np.ceil(people * POPULATION.sum()),
        codes.DISPOSABLE_INCOME: income * 0.6 * national[codes.VALUE_ADDED].sum(),
    }
    region = (np.arange(count), regions)
    figures += [
        sums(v, region=region, variable=name, by="total", code="") for name, v in totals.items()
    ]
    return {
        "regions": pd.DataFrame({"code": regions, "label": [f"Region {r[1:]}" for r in regions]}),
        "places": _places(regions, totals[codes.POPULATION], rng),
        "regional_accounts": pd.concat(figures),
    }


def _places(regions: list[str], population: np.ndarray, rng: Generator) -> pd.DataFrame:
    """Regions tile a square, and each has its places somewhere in its tile."""
    side = int(np.ceil(np.sqrt(len(regions))))
    width = min(REGION_WIDTH, WIDEST / side)
    region, number = np.divmod(np.arange(len(regions) * PLACES_PER_REGION), PLACES_PER_REGION)
    north, east = (
        np.array(np.divmod(region, side)) + rng.uniform(0.1, 0.9, (2, len(region)))
    ) * width
    shares = rng.dirichlet([4] * PLACES_PER_REGION, len(regions)).ravel()
    return pd.DataFrame(
        {
            "region": np.array(regions)[region],
            "place": [
                f"Town {regions[r][1:]}-{n + 1}" for r, n in zip(region, number, strict=True)
            ],
            "latitude": (15 + north).round(4),
            "longitude": (-55 + east).round(4),
            "population": np.ceil(population[region] * shares).astype(int),
            "area_km2": round((100 * width) ** 2 / PLACES_PER_REGION),
        }
    )
