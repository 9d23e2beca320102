"""How far apart the regions are, and how wide each is, from whatever the dataset has."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.distances import great_circles
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Space

_COUNTRY_RADIUS_KM = 200.0  # assumed where nothing tells
_NEAREST_KM = 1.0
_NEIGHBOURS = 3
INNER_DISTANCE = 2 / 3  # the mean distance from the centre of a disc, over its radius


@dataclass(frozen=True)
class Geography:
    distance: Floats  # km by origin and destination; NaN within a region and where unknown
    radius: Floats  # km by region: that of a disc of its area

    @classmethod
    def of(cls, dataset: Dataset, size: Floats) -> Self:
        """Given distances rank over those between places. `size` is each region's share.

        A region without an area reaches halfway to its nearest neighbours. Without any geography
        it has its share of a country of middling extent.
        """
        space, count = dataset.space, len(size)
        distance, radius = np.full((count, count), np.nan), np.full(count, np.nan)
        if (places := dataset.tables.get("places")) is not None:
            distance, radius = _from_places(space, places)
        if (rows := dataset.tables.get("distances")) is not None:
            given = by_pair(space, rows)
            given = np.where(given > 0, given, given.T)
            inner = given.diagonal()
            radius = np.where(inner > 0, inner / INNER_DISTANCE, radius)
            distance = _overlaid(distance, given)
        np.fill_diagonal(distance, np.nan)
        for guess in (_halfway(distance), _COUNTRY_RADIUS_KM * np.sqrt(size)):
            radius = np.where(radius > 0, radius, guess)
        return cls(distance.clip(min=_NEAREST_KM), radius.clip(min=_NEAREST_KM))

    def nearness(self, decay: float, size: Floats) -> Floats:
        """By origin and destination, 1 for the average outside supplier and where unknown."""
        known = ~np.isnan(self.distance)
        near = np.where(known, self.distance, 1) ** -decay * known
        return np.where(known, ratio(near, ratio(size @ near, size @ known), 1.0), 1.0)


def by_pair(space: Space, rows: pd.DataFrame) -> Floats:
    """The values of a long table, by origin and destination."""
    return space.pivot(rows, from_region="from_region", to_region="to_region").data


def _from_places(space: Space, places: pd.DataFrame) -> tuple[Floats, Floats]:
    """Harmonic mean distances between the regions' inhabitants, and the regions' radii."""
    apart = great_circles(places).clip(min=_NEAREST_KM)
    member = space.positions("region", places["region"]) == np.arange(len(space.regions))[:, None]
    people = places["population"].to_numpy(float)
    counted = ~(member & np.isnan(people)).any(1, keepdims=True)
    weights = shares(member * np.nan_to_num(people) * counted, member, axis=1) * member
    distance = ratio(1, weights @ (1 / apart) @ weights.T, np.nan)
    np.fill_diagonal(apart, np.nan)
    area = places["area_km2"].to_numpy(float)
    area = np.where(area > 0, area, np.pi * _halfway(apart) ** 2)
    return distance, np.sqrt(member @ np.nan_to_num(area) / np.pi)


def _halfway(distance: Floats) -> Floats:
    """Half the mean distance to the nearest neighbours; NaN where none is known."""
    nearest = np.sort(distance, axis=1)[:, :_NEIGHBOURS]
    return ratio(np.nansum(nearest, axis=1), 2 * (~np.isnan(nearest)).sum(1), np.nan)


def _overlaid(direct: Floats, given: Floats) -> Floats:
    """The given distances, and for the other pairs the direct ones with the usual detour."""
    both = (given > 0) & (direct > 0) & ~np.eye(len(given), dtype=bool)
    detour = np.median(given[both] / direct[both]) if both.any() else 1.0
    return np.where(given > 0, given, detour * direct)
