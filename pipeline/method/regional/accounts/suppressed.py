"""Estimates for the figures that the regional accounts suppress."""

import numpy as np

from pipeline.accounts.labelled import Array, Groups, at, positive_part, ratio, where
from pipeline.method.regional.accounts.figures import Figures

_KEY_ERROR = 0.5  # relative error of a suppressed figure that is guessed from a key
_VINTAGE_ERROR = 0.02  # relative gap between vintages, where the figures do not show it
_TOTAL_ERROR = 1e-6  # of a region's own total


def by_key(figures: Figures, key: Array) -> Array:
    """The figures, with a suppressed one at the ratio to `key` that its pool's other figures have.

    `key` is by region and code.
    """
    hidden, pools = figures.suppressed, figures.pools
    if not hidden.any():
        return figures.values
    size, given = figures.cells.sum(abs(key)), where(hidden, 0.0, figures.values)
    overall = ratio(given.sum(), (size * ~hidden).sum())
    rate = ratio(pools.sum(given), pools.sum(size * ~hidden), otherwise=overall)
    return where(hidden, pools.spread(rate) * size, given)


def completed(
    figures: Figures, key: Array, national: Array | None, totals: Figures | None
) -> Array:
    """The figures, with each suppressed one as a mean of up to three estimates.

    They come from the key, from what the `national` figure leaves, and from what the region's own
    total leaves. Each is weighted by its precision, which is one over its variance.
    """
    hidden, guess = figures.suppressed, by_key(figures, key)
    if not hidden.any():
        return guess
    estimates = [(guess, ratio(1, (_KEY_ERROR * guess) ** 2))]
    if national is not None:
        estimates.append(_left_by_nation(figures, guess, national))
    if totals is not None and (figures.covered | ~key.any("region")).all():
        whole = totals.regions.sum(where(totals.suppressed, 0.0, totals.values))
        has_total = totals.regions.sum(~totals.suppressed) > 0
        estimates.append(_left_by(whole, has_total, _TOTAL_ERROR, figures.regions, guess, hidden))
    weighted = sum(estimate * precision for estimate, precision in estimates)
    return where(hidden, ratio(weighted, sum(precision for _, precision in estimates)), guess)


def _left_by_nation(figures: Figures, guess: Array, national: Array) -> tuple[Array, Array]:
    """The pools with no suppressed figure show how far the two vintages differ, and how evenly.

    Without any such pool, the national figure counts only where it is of the same order.
    """
    nation, regions = figures.code_pools.sum(national), figures.pools.sum(guess)
    complete = (nation != 0) & (figures.pools.sum(figures.suppressed) == 0)
    rates, vintage, error = ratio(regions, nation), 1.0, _VINTAGE_ERROR
    if complete.any():
        vintage = ratio((regions * complete).sum(), (nation * complete).sum(), otherwise=1)
    if complete.sum() > 1:
        error = max(ratio(np.std(at(rates, pool=complete).data), abs(vintage)), 1e-9)
    usable = ((rates > 0.5) & (rates < 2)) | complete.any()
    return _left_by(vintage * nation, usable, error, figures.pools, guess, figures.suppressed)


def _left_by(
    whole: Array, usable: Array, error: float, groups: Groups, guess: Array, hidden: Array
) -> tuple[Array, Array]:
    """What each group's `whole` leaves for its suppressed figures, and the precision of that."""
    left = positive_part(whole - groups.sum(guess * ~hidden))
    part = ratio(guess, groups.spread(groups.sum(guess * hidden))) * hidden
    estimate = part * groups.spread(left)
    variance = (part * error * groups.spread(whole)) ** 2 + (_KEY_ERROR * estimate) ** 2 * (
        1 - part
    )
    return estimate, ratio(1, variance) * groups.spread(usable)
