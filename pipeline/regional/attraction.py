"""How strongly each region is drawn to each other as a supplier, before any totals are met."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.buyers import COLLECTIVE
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.journal import Journal
from pipeline.accounts.shares import shares
from pipeline.accounts.space import BUYERS, Floats
from pipeline.accounts.tables import NationalTables, RegionalTables

_EARTH_RADIUS_KM = 6371.0
_HOME_BIAS = 10.0


def attraction(
    dataset: Dataset, national: NationalTables, tables: RegionalTables, journal: Journal
) -> Floats:
    """Strictly positive attraction by product, origin, destination and buyer."""
    space = dataset.space
    decay = dataset.settings.trade.distance_decay
    goods, services = _between_regions(dataset, decay), _between_regions(dataset, decay + 0.5)
    result = np.where(space.is_kind(codes.GOOD)[:, None, None], goods, services)
    result = np.repeat(result[..., None], len(BUYERS), axis=3)
    result[..., COLLECTIVE] = 1
    return result


def _between_regions(dataset: Dataset, decay: float) -> Floats:
    space, places = dataset.space, dataset.tables.get("places")
    count = len(space.regions)
    if places is None or len(places) < 2:
        return 1 + (_HOME_BIAS - 1) * np.eye(count)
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
