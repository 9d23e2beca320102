"""Industries and products, cut from the broad activities of activities.csv.

That file holds invented figures, one row an activity:

- `detail`, `firms`: its weight in the number of codes, and in the number of firms.
- `capital`, `north`, `south`: where its firms settle.
- `input_ratio`: inputs over output. `recipe`: its main inputs, as weights, beside the overheads.
- `secondary`: the activity whose products its firms make on the side.
- `import_share`, `wholesale_share`: how its products reach their users.
- `home_bias`: how much its buyers mind distance. `hub`: distributed from the capital.
- `exempt`: outside VAT. `surveyed`: inside the business surveys.
- The columns named for final uses: demand, in thousands of the dataset's unit.
"""

from collections import defaultdict
from dataclasses import dataclass
from importlib.resources import files
from string import ascii_uppercase

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.country import Size
from pipeline.sample.draws import apportion, noise

DEMAND = [use for use in codes.FINAL_USES if use != codes.INVENTORIES]
OVERHEADS = "35:3 49:2 61:2 62:2 64:4 68:2 69:7 77:5 55:1 19:1 16:1 41:1"
AGRICULTURE, FUELS, VEHICLES, ENERGY = "01", "19", "29", "35"
CONSTRUCTION, DWELLINGS, RESEARCH, HEALTH = "41", "68", "72", "86"
MARGIN_LABELS = {
    "M46": "Wholesale margins",
    "M47": "Retail margins",
    "M45": "Margins on vehicles",
    "M46F": "Wholesale margins on fuels",
    "M47F": "Retail margins on fuels",
}
_TEXT = ("code", "role", "coicop", "cofog", "ebops", "secondary")


@dataclass(frozen=True)
class Catalogue:
    """Each industry and product carries the columns of its activity, whose code is `activity`."""

    industries: pd.DataFrame
    products: pd.DataFrame  # without the margins; `industry` is the position of its main producer
    margins: tuple[str, ...]
    recipes: np.ndarray  # industry x product: shares of the industry's inputs

    @property
    def accounts(self) -> list[str]:
        """The users: industries, then final uses."""
        return [*self.industries["code"], *codes.FINAL_USES]

    def account(self, final_use: str) -> int:
        return self.accounts.index(final_use)

    def of_activity(self, activity: str) -> np.ndarray:
        """The positions of an activity's products."""
        return np.flatnonzero(self.products["activity"] == activity)


def draw_catalogue(size: Size, rng: Generator) -> Catalogue:
    """Cut the activities into exactly as many industries and products as `size` asks for."""
    with files(__package__).joinpath("activities.csv").open(encoding="utf-8") as file:
        activities = pd.read_csv(file, dtype=dict.fromkeys(_TEXT, str), keep_default_na=False)
    activities["activity"] = activities["code"]
    industries = _split(activities, size.industries, list(ascii_uppercase), rng)
    makers = industries.assign(industry=industries.index)[industries["kind"] != codes.MARGIN]
    products = _split(makers, size.products, [f".{n}" for n in range(1, 100)], rng)
    products["home_bias"] *= noise(rng, 0.5, len(products))
    products["import_share"] = (products["import_share"] * noise(rng, 0.2, len(products))).clip(
        upper=0.85
    )
    _name_margins(products, size.margins)
    recipes = np.array([_recipe(text, products) for text in industries["recipe"]])
    recipes *= noise(rng, 0.5, recipes.shape)
    return Catalogue(industries, products, size.margins, recipes / recipes.sum(1, keepdims=True))


def _split(rows: pd.DataFrame, count: int, suffixes: list[str], rng: Generator) -> pd.DataFrame:
    """Cut rows into `count` parts by their `detail`; the parts share their row's demand."""
    parts = apportion(count, rows["detail"].to_numpy(float), least=1)
    parent = np.repeat(np.arange(len(rows)), parts)
    cut = rows.iloc[parent].reset_index(drop=True)
    rank = cut.groupby(parent).cumcount()
    several = parts[parent] > 1
    suffix = pd.Series(np.array(suffixes)[rank]).where(several, "")
    cut["code"] += suffix
    cut["label"] += (" " + suffix.str.lstrip(".")).where(several, "")
    share = noise(rng, 0.5, len(cut))
    share /= np.bincount(parent, share)[parent]
    cut["part"] = cut.get("part", 1.0) * share
    cut[[*DEMAND, "firms"]] = cut[[*DEMAND, "firms"]].mul(share, axis=0)
    cut["detail"] /= parts[parent]
    return cut


def _name_margins(products: pd.DataFrame, margins: tuple[str, ...]) -> None:
    """Add the position of each product's wholesale and retail margin among `margins`."""
    for stage, usual, on_fuels in [("wholesale", "M46", "M46F"), ("retail", "M47", "M47F")]:
        special = products["activity"].map({FUELS: on_fuels, VEHICLES: "M45"})
        named = special.where(special.isin(margins), usual)
        products[f"{stage}_margin"] = named.map(margins.index)


def _recipe(text: str, products: pd.DataFrame) -> np.ndarray:
    weights: dict[str, float] = defaultdict(float)
    for entry in f"{text} {OVERHEADS}".split():
        activity, weight = entry.split(":")
        weights[activity] += float(weight)
    return (products["activity"].map(weights) * products["part"]).to_numpy()
