"""Arrays by `from_region` and `to_region`, and how they meet those by `region`."""

from typing import Any

import numpy as np

from pipeline.accounts.labelled.layout import Array, plain
from pipeline.accounts.labelled.quick import summed

REGION, ORIGIN, DESTINATION = "region", "from_region", "to_region"


def as_origin(array: Array) -> Array:
    """An array by region, read as by the region that sends."""
    return _renamed(array, {REGION: ORIGIN})


def as_destination(array: Array) -> Array:
    """An array by region, read as by the region that receives."""
    return _renamed(array, {REGION: DESTINATION})


def as_region(array: Array) -> Array:
    """An array by origin or by destination, but not both, read as by region."""
    if ORIGIN in array.axes and DESTINATION in array.axes:
        raise ValueError("an array by both origin and destination is not by region")
    return _renamed(array, {ORIGIN if ORIGIN in array.axes else DESTINATION: REGION})


def reversed_pairs(flows: Array) -> Array:
    """From r to s, what the array holds from s to r."""
    return _renamed(flows, {ORIGIN: DESTINATION, DESTINATION: ORIGIN})


def outflows(flows: Array) -> Array:
    """What each region sends: P6R, if nothing in `flows` stays at home."""
    return as_region(summed(flows, DESTINATION))


def inflows(flows: Array) -> Array:
    """What each region receives: P7R, if nothing in `flows` stays at home."""
    return as_region(summed(flows, ORIGIN))


def at_home(flows: Array) -> Array:
    """By region, what goes from the region to itself."""
    values, axes = _diagonal(flows)
    return Array(values.copy(), axes)


def with_home(flows: Array, home: Array | float) -> Array:
    """The flows, with `home`, which is by region, as what goes from each region to itself."""
    result = Array(flows.data.copy(), flows.axes)
    values, axes = _diagonal(result)
    values[...] = plain(home, *axes)
    return result


def between_regions(flows: Array) -> Array:
    """The flows without what goes from a region to itself."""
    return with_home(flows, 0)


def _diagonal(flows: Array) -> tuple[Any, list]:
    """A view of the cells whose origin is their destination, and its axes."""
    others = [axis for axis in flows.axes if axis.name not in (ORIGIN, DESTINATION)]
    origin = flows.axes[ORIGIN]
    values = plain(flows, *others, origin, origin.rename(DESTINATION))
    return np.einsum("...rr->...r", values), [*others, origin.rename(REGION)]


def _renamed(array: Array, names: dict[str, str]) -> Array:
    axes = [axis.rename(names[axis.name]) if axis.name in names else axis for axis in array.axes]
    if not all(name in array.axes for name in names) or len({a.name for a in axes}) < len(axes):
        raise ValueError(f"an array by {', '.join(array.axes.names)} cannot be renamed as {names}")
    return Array(array.data, axes)
