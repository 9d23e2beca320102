"""How strongly each region is drawn to each other as a supplier, before any totals are met."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.buyers import COLLECTIVE
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.journal import Journal
from pipeline.accounts.ledger import FIRST_MARGIN, OUTPUT, Ledger
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import BUYERS, Floats
from pipeline.accounts.tables import NationalTables

_EARTH_RADIUS_KM = 6371.0
_HOME_ODDS = 9.0
_OPENNESS = 6.0


def attraction(
    dataset: Dataset, national: NationalTables, ledger: Ledger, journal: Journal
) -> Floats:
    """Strictly positive attraction by product, origin, destination and buyer.

    The odds of buying at home fall with a product's regional mismatch and its foreign trade.
    """
    space = dataset.space
    margins, home = space.is_kind(codes.MARGIN), np.eye(len(space.regions))
    supply = ledger.resources[OUTPUT].T.copy()
    bought = np.einsum("spa,kpa->kps", ledger.uses, shares(ledger.national))
    demand = bought[OUTPUT]
    supply[margins] = ledger.resources[FIRST_MARGIN:].sum(2)
    demand[margins] = bought[FIRST_MARGIN:].sum(1)
    weights, size = shares(supply.sum(1)), shares(supply.sum(0)).clip(1e-6, 1 - 1e-6)
    mismatch = ratio(np.abs(supply - demand).sum(1), 2 * supply.sum(1))
    exports = slice(space.column(codes.GOODS_EXPORTS), None)
    imports = (national.goods_imports + national.service_imports).data[:, : exports.start].sum(1)
    made = national.domestic.data
    openness = ratio(made[:, exports].sum(1) + imports, made.sum(1) + imports).clip(0, 1)
    odds = _HOME_ODDS / (0.1 + ratio(mismatch, mismatch @ weights, 1.0))
    odds *= np.exp(-_OPENNESS * (openness - openness @ weights))
    near = _between_regions(dataset, dataset.settings.trade.distance_decay) * (1 - home)
    near = ratio(near, size @ near / (1 - size), 1.0)
    result = near * (1 - home) + home * (1 + odds[:, None, None] * (1 - size) / size**0.85)
    result = np.repeat(result[..., None], len(BUYERS), axis=3)
    result[..., COLLECTIVE] = 1
    return result


def _between_regions(dataset: Dataset, decay: float) -> Floats:
    space, places = dataset.space, dataset.tables.get("places")
    count = len(space.regions)
    if places is None or len(places) < 2:
        return np.ones((count, count))
    latitude, longitude = np.radians(places[["latitude", "longitude"]].to_numpy(float)).T
    haversine = (
        np.sin((latitude[:, None] - latitude) / 2) ** 2
        + np.outer(np.cos(latitude), np.cos(latitude))
        * np.sin((longitude[:, None] - longitude) / 2) ** 2
    )
    distance = (2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))).clip(min=1)
    np.fill_diagonal(distance, np.inf)
    inner = 2 / 3 * np.sqrt(places["area_km2"].to_numpy(float) / np.pi)
    np.fill_diagonal(distance, np.where(inner > 0, inner, distance.min(1) / 2))
    member = space.positions("region", places["region"]) == np.arange(count)[:, None]
    weights = shares(member * places["population"].fillna(0).to_numpy(float), member, axis=1)
    return weights @ distance**-decay @ weights.T
