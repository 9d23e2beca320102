"""How far apart the regions are, and how wide each is, from whatever the dataset has."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.distances import great_circles
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import (
    Array,
    Axis,
    as_destination,
    as_origin,
    as_region,
    at_home,
    between_regions,
    dot,
    is_missing,
    maximum,
    plain,
    ratio,
    reversed_pairs,
    shares,
    where,
    with_home,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import PAIR, Tables, table

_COUNTRY_RADIUS_KM = 200.0  # assumed where nothing tells
_NEAREST_KM = 1.0
_NEIGHBOURS = 3
INNER_DISTANCE = 2 / 3  # the mean distance from the centre of a disc, over its radius


@dataclass(frozen=True)
class Geography(Tables):
    distance: Array = table(PAIR, "Kilometres; NaN within a region and where unknown")
    radius: Array = table(("region",), "Kilometres: the radius of a disc of the region's area")
    inner: Array = table(("region",), "Kilometres between the region's own inhabitants")

    @classmethod
    def of(cls, dataset: Dataset, size: Array) -> Self:
        """Given distances rank over those between places. `size` is each region's share.

        A region without an area reaches halfway to its nearest neighbours. Without any geography
        it has its share of a country of middling extent.
        """
        space = dataset.space
        distance, radius = space.zeros(*PAIR) + np.nan, space.zeros("region")
        if (places := dataset.tables.get("places")) is not None:
            distance, radius = _from_places(space, places)
        if (rows := dataset.tables.get("distances")) is not None:
            given = by_pair(space, rows)
            given = where(given > 0, given, reversed_pairs(given))
            radius = where(at_home(given) > 0, at_home(given) / INNER_DISTANCE, radius)
            distance = _overlaid(distance, given)
        inner, distance = at_home(distance), with_home(distance, np.nan)
        halfway = as_region(_halfway(distance, over="to_region"))
        for guess in (halfway, _COUNTRY_RADIUS_KM * np.sqrt(size)):
            radius = where(radius > 0, radius, guess)
        inner = where(inner > 0, inner, INNER_DISTANCE * radius)
        return cls(*(maximum(found, _NEAREST_KM) for found in (distance, radius, inner)))

    def remoteness(self, size: Array) -> Array:
        """By region, how many times further its outside suppliers are than its own.

        Both are harmonic means. Without any distance, the others are the country's radius away.
        """
        known = ~is_missing(self.distance)
        weights = as_origin(size) * known
        closeness = dot(weights, 1 / where(known, self.distance, 1.0), over="from_region")
        outer = as_region(ratio(weights.sum("from_region"), closeness))
        return where(outer > 0, outer, np.sqrt((self.radius**2).sum())) / self.inner

    def nearness(self, decay: float, size: Array) -> Array:
        """distance ** -decay, over its mean for the destination's outside suppliers by `size`.

        It is 1 within a region, and where the distance is unknown.
        """
        known, weights = ~is_missing(self.distance), as_origin(size)
        near = where(known, self.distance, 1.0) ** -decay * known
        mean = ratio(
            dot(weights, near, over="from_region"), dot(weights, known, over="from_region")
        )
        return where(known, ratio(near, mean, otherwise=1), 1.0)


def warn_without_geography(dataset: Dataset, journal: Journal) -> None:
    """With two regions there is no partner to choose, so only their extent is unknown."""
    regions = (~dataset.space.in_extra_regio).sum()
    if regions < 2 or {"places", "distances"} & dataset.tables.keys():
        return
    message = (
        "The dataset has no geography, so distance plays no part in trade between regions, and "
        "their extent is assumed. Add places or distances: `irio import places` makes places from "
        "the regions' names or boundaries."
    )
    matters = regions > 2 and not {"freight", "earlier_trade"} & dataset.tables.keys()
    journal.find(Check.NO_GEOGRAPHY, "", message, SERIOUS if matters else WARNING)


def by_pair(space: Space, rows: pd.DataFrame) -> Array:
    """The values of a long table, by origin and destination."""
    return space.pivot(rows, from_region="from_region", to_region="to_region")


def _from_places(space: Space, places: pd.DataFrame) -> tuple[Array, Array]:
    """Harmonic mean distances between the regions' inhabitants, and the regions' radii.

    A region's places count alike unless all have a population. A place without an area reaches
    halfway to its nearest neighbours. Within a place, people are two thirds of its radius apart.
    """
    place, other = (Axis(np.arange(len(places)), name) for name in ("place", "other"))
    apart = maximum(Array(great_circles(places), [place, other]), _NEAREST_KM)
    lies_in = np.equal.outer(space.labels("region"), places["region"].to_numpy(str))
    member = Array(lies_in, [space.axes["region"], place])
    people, area = (
        Array(places[name].to_numpy(float), [place]) for name in ("population", "area_km2")
    )

    counted = ~(member & is_missing(people)).any("place")
    weights = shares(member * _or_zero(people) * counted, member, over="place") * member
    np.fill_diagonal(apart.data, np.nan)
    area = _or_zero(where(area > 0, area, np.pi * _halfway(apart, over="other") ** 2))
    np.fill_diagonal(apart.data, maximum(INNER_DISTANCE * np.sqrt(area / np.pi), _NEAREST_KM).data)
    closeness = dot(as_origin(weights), 1 / apart, over="place").rename("other", "place")
    distance = ratio(1, dot(closeness, as_destination(weights), over="place"), otherwise=np.nan)
    return distance, np.sqrt(dot(member, area, over="place") / np.pi)


def _halfway(distance: Array, over: str) -> Array:
    """Half the mean distance to the nearest neighbours; NaN where none is known."""
    (own,) = (axis for axis in distance.axes if axis.name != over)
    nearest = np.sort(plain(distance, own, over), axis=1)[:, :_NEIGHBOURS]
    nearest = Array(nearest, [own, Axis(np.arange(min(len(own), _NEIGHBOURS)), "rank")])
    count = (~is_missing(nearest)).sum("rank")
    return ratio(_or_zero(nearest).sum("rank"), 2 * count, otherwise=np.nan)


def _overlaid(direct: Array, given: Array) -> Array:
    """The given distances, and for the other pairs the direct ones with the usual detour."""
    both = between_regions((given > 0) & (direct > 0))
    detour = where(both, ratio(given, direct), np.nan).median() if both.any() else 1.0
    return where(given > 0, given, detour * direct)


def _or_zero(array: Array) -> Array:
    return where(is_missing(array), 0.0, array)
