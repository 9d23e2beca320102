"""Places and distances that cannot be right."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from pipeline.accounts.distances import great_circles
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import SERIOUS, WARNING, Check, Severity
from pipeline.accounts.labelled import (
    Array,
    at,
    between_regions,
    plain,
    ratio,
    reversed_pairs,
    rows_where,
    where,
)
from pipeline.accounts.space import Floats, Mask
from pipeline.accounts.tables import PAIR
from pipeline.method.trade.geography import Geography, by_pair
from pipeline.plausibility.judge import Judge, figure, times_apart
from pipeline.plausibility.land import is_inhabited

_SAME_POINT_KM = 0.5
_SMALLEST_COUNTRY_KM, _WIDEST_COUNTRY_KM = 5.0, 10_000.0
_ISLAND_KM = 100.0  # a place this near to its region's others may always be one of them
_SHORTEST = 0.8  # of the distance between two regions' places; a mile is 1.6 km


def check_geography(judge: Judge, size: Array) -> None:
    """`size` is each region's share of the economy."""
    tables = judge.dataset.tables
    if (~judge.space.in_extra_regio).sum() < 2:
        return
    if (places := tables.get("places")) is not None and len(places) > 1:
        apart = great_circles(places)
        weights = _weights(judge, places, size)
        _on_the_globe(judge, places, apart, weights)
        _strays(judge, places, apart, weights)
        _areas(judge, places, apart)
        _sums_of_places(judge, places, weights)
    if "distances" in tables:
        given = by_pair(judge.space, tables["distances"])
        _impossible_distances(judge, given)
        _distances(judge, between_regions(given), size)


def _weights(judge: Judge, places: pd.DataFrame, size: Array) -> Floats:
    """Each place's share of the economy: its region's, split by population."""
    region = judge.space.positions("region", places["region"])
    people = np.nan_to_num(places["population"].to_numpy(float)) + 1e-9
    return np.asarray(size.data[region] * people / np.bincount(region, people)[region])


def _on_the_globe(judge: Judge, places: pd.DataFrame, apart: Floats, weights: Floats) -> None:
    north, east = places[["latitude", "longitude"]].to_numpy(float).T
    at_sea, names = ~is_inhabited(north, east), places["place"].to_numpy()
    if apart.max() < _SMALLEST_COUNTRY_KM:
        message = f"All places lie within {figure(apart.max())} km of each other"
        judge.journal.find(Check.GEOGRAPHY, "places", f"{message}. Give each its own coordinates.")
        return
    if 2 * at_sea.sum() > len(places) and not judge.dataset.synthetic:
        is_swapped = np.abs(east).max() <= 90 and is_inhabited(east, north).mean() > 0.75
        hint = "Latitude and longitude seem swapped." if is_swapped else "Give decimal degrees."
        message = f"Most places, such as {listed(names[at_sea], most=3)}, lie far from any town."
        severity = SERIOUS if is_swapped else WARNING
        judge.journal.find(Check.GEOGRAPHY, "places", f"{message} {hint}", severity)
    regions = places["region"].to_numpy()
    is_shared = (apart < _SAME_POINT_KM) & (regions[:, None] != regions)
    if (shared := is_shared.any(axis=1)).any():
        judge.weigh(
            Check.GEOGRAPHY,
            f"places {regions[shared][0]}",
            f"In places, {listed(names[shared])} lie at the same point as a place of another "
            f"region ({listed(dict.fromkeys(regions[shared]))}). Check their coordinates.",
            weights[shared].sum() - weights[shared].max(),
        )


def _strays(judge: Judge, places: pd.DataFrame, apart: Floats, weights: Floats) -> None:
    """Places far from any town, from the rest of the country, or from the rest of their region.

    Overseas territories lie far off too, so only the first together with the second is clear.
    """
    regions, limit = places["region"].to_numpy(), judge.limits.distance_ratio**2
    others = apart + np.diag(np.full(len(apart), np.inf))

    def nearest(among: Mask) -> Floats:
        return np.asarray(np.where(among, others, np.inf).min(axis=1))

    inhabited = is_inhabited(*places[["latitude", "longitude"]].to_numpy(float).T)
    to_land, own = nearest(inhabited), nearest(regions[:, None] == regions)
    from_centre = apart[(np.median(apart, axis=1) + _WIDEST_COUNTRY_KM * ~inhabited).argmin()]
    extent = np.median(from_centre[inhabited | ~inhabited.any()]) or np.median(from_centre)
    is_far = from_centre > max(limit * extent, _ISLAND_KM)
    strays = {
        "any town": ~inhabited & np.isfinite(to_land) & (to_land > _ISLAND_KM),
        "the rest of the country": is_far,
        "the rest of its region": np.isfinite(own)
        & (own > np.maximum(limit * nearest(regions[:, None] != regions), _ISLAND_KM)),
    }
    is_stray = np.any(list(strays.values()), axis=0)
    for region in dict.fromkeys(regions[is_stray]):
        odd = is_stray & (regions == region)
        what = next(name for name, mask in strays.items() if mask[odd].any())
        judge.weigh(
            Check.GEOGRAPHY,
            f"places {region}",
            f"In places, {listed(places['place'][odd])} of region {region} lies far from {what}. "
            "Check its region, and the signs and the order of its latitude and longitude.",
            weights[odd].sum(),
            is_clear=bool((is_far & ~inhabited)[odd].any()),
        )


def _areas(judge: Judge, places: pd.DataFrame, apart: Floats) -> None:
    """A place reaches about as far as its neighbours lie, so its area tells the scale."""
    radius = np.sqrt(places["area_km2"].to_numpy(float) / np.pi)
    nearest = np.where(apart > _SAME_POINT_KM, apart, np.inf).min(axis=1)
    if not (is_known := (radius > 0) & np.isfinite(nearest)).any():
        return
    times, limit = np.median((radius / nearest)[is_known]), judge.limits.distance_ratio
    is_tiny = times < limit**-3 and np.median(radius[is_known]) < _SMALLEST_COUNTRY_KM
    if is_tiny or times > limit:
        judge.journal.find(
            Check.GEOGRAPHY,
            "places area_km2",
            f"By area_km2, a typical place has a radius of {figure(np.median(radius[is_known]))} "
            f"km, but its nearest neighbour lies {figure(np.median(nearest[is_known]))} km away. "
            "Give areas in square kilometres, and coordinates in degrees.",
            SERIOUS if times > limit else WARNING,
        )


def _sums_of_places(judge: Judge, places: pd.DataFrame, weights: Floats) -> None:
    """A region's own total among its places. It takes both figures to tell that from chance."""
    figures = places[["population", "area_km2"]].dropna()
    for region, rows in figures.groupby(places["region"]):
        if len(rows) > 2 and np.allclose(2 * rows.max(), rows.sum(), rtol=1e-3):
            whole = rows["population"].idxmax()
            judge.weigh(
                Check.COUNTED_TWICE,
                f"places {region}",
                f"In places, {places.at[whole, 'place']} is the sum of the other places of region "
                f"{region}. Remove it.",
                weights[whole],
                is_clear=False,
            )


def _impossible_distances(judge: Judge, given: Array) -> None:
    """No distance between two regions, a long way round, or a region wider than the country."""
    rows, limit = judge.dataset.tables["distances"], judge.limits.distance_ratio
    if len(nil := rows[(rows["value"] == 0) & (rows["from_region"] != rows["to_region"])]):
        judge.journal.find(
            Check.GEOGRAPHY,
            "distances 0",
            f"In distances, {listed(nil['from_region'] + ' to ' + nil['to_region'], most=3)} is 0 "
            "km, which counts as not known. Give the distances, or remove the rows.",
            WARNING if "places" in judge.dataset.tables or 2 * len(nil) < len(rows) else SERIOUS,
        )
    if not (apart := between_regions(given)).any():
        return
    known = plain(where(apart > 0, apart, reversed_pairs(apart)), *PAIR)
    steps = np.where(known > 0, known, np.inf)
    shortest = reduce(np.minimum, (steps[:, [k]] + steps[[k]] for k in range(len(steps))))
    by_others = Array(shortest, [judge.space.axes[name] for name in PAIR])
    what = "the way through another region"
    _odd_pairs(judge, apart > limit * by_others, apart, by_others, what, SERIOUS)
    within, what = given - apart, "the longest distance between two regions"
    _odd_pairs(judge, within > limit * apart.max(), within, apart.max(), what, SERIOUS)


def _distances(judge: Judge, given: Array, size: Array) -> None:
    dataset, limit = judge.dataset, judge.limits.distance_ratio
    if not given.any():
        return
    usual = float(np.median(given.data[given.data > 0]))
    back = reversed_pairs(given)
    _odd_pairs(judge, (back > 0) & (given > limit * back), given, back, "the way back")
    if "places" not in dataset.tables:
        if not _SMALLEST_COUNTRY_KM / 2 <= usual <= _WIDEST_COUNTRY_KM:
            message = f"In distances, regions are typically {figure(usual)} km apart."
            judge.journal.find(Check.GEOGRAPHY, "distances", f"{message} Give kilometres.")
        for region in judge.space.regions:
            is_own = judge.space.among("from_region", region)
            judge.weigh(
                Check.MISSING_FIGURES,
                f"distances {region}",
                f"The table distances has nothing for region {region}, so it counts as equally "
                "near to all others. Add its rows.",
                float(at(size * ~judge.space.in_extra_regio, region=region))
                * (not ((given + back) * is_own).any()),
                is_clear=False,
            )
        return
    tables = {name: rows for name, rows in dataset.tables.items() if name != "distances"}
    direct = Geography.of(replace(dataset, tables=tables), size).distance
    if not (both := (given > 0) & (direct > 0)).any():
        return
    detour = float(np.median(ratio(given, direct).data[both.transpose(*given.axes).data]))
    if not _SHORTEST <= detour <= limit:
        judge.journal.find(
            Check.GEOGRAPHY,
            "distances",
            f"The figures in distances are typically {figure(detour)} times the kilometres between "
            "the regions' places. Give kilometres, not metres, miles or minutes.",
            WARNING if 1 / limit <= detour <= limit else SERIOUS,
        )
    is_odd = both & (times_apart(given, detour * direct) > limit)
    _odd_pairs(judge, is_odd, given, direct, "the distance between their places")


def _odd_pairs(
    judge: Judge, is_odd: Array, given: Array, other: Array, what: str, severity: Severity = WARNING
) -> None:
    if is_odd.any():
        for row in rows_where(is_odd, given=given, other=other).itertuples():
            judge.journal.find(
                Check.GEOGRAPHY,
                f"distances {row.from_region} {row.to_region}",
                f"In distances, {row.from_region} to {row.to_region} is {figure(row.given)} km, "
                f"but {what} is {figure(row.other)} km. Check the figure.",
                severity,
            )
