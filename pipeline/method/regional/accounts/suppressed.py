"""Estimates for the figures that the regional accounts suppress."""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts.labelled import Array, Groups, at, positive_part, ratio, where
from pipeline.method.fits import Total, fit
from pipeline.method.regional.accounts.figures import Figures

_KEY_ERROR = 0.5  # relative error of a suppressed figure that is guessed from a key
_VINTAGE_ERROR = 0.02  # relative gap between vintages, where the figures do not show it
_TOTAL_ERROR = 1e-6  # of a region's own total
_LEAST_TRUST, _MOST_TRUST = 1e-6, 1e6


@dataclass(frozen=True)
class _Remainder:
    """What the whole of each group leaves for its suppressed figures, and the error of that."""

    groups: Groups
    left: Array
    error: Array
    usable: Array

    def estimate(self, guess: Array) -> tuple[Array, Array]:
        """Each suppressed figure's part of it, as in `guess`, and the precision of that."""
        spread = self.groups.spread
        part = ratio(guess, spread(self.groups.sum(guess)))
        estimate = part * spread(self.left)
        variance = (part * spread(self.error)) ** 2 + (_KEY_ERROR * estimate) ** 2 * (1 - part)
        return estimate, ratio(1, variance) * spread(self.usable)

    def total(self, estimates: Array) -> Total:
        """A target that is trusted as far as its error is below that of the estimates."""
        shared = self.usable & (self.left > 0) & (self.groups.sum(estimates > 0) > 0)
        trust = ratio(_KEY_ERROR * self.left, self.error, otherwise=1) ** 2
        target = where(shared, self.left, np.nan)
        return Total(
            f"remainder by {self.groups.axis.name}",
            target,
            trust.clip(_LEAST_TRUST, _MOST_TRUST),
            self.groups,
        )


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
    total leaves. Each is weighted by its precision, which is one over its variance. Where several
    figures share a remainder, they are then fitted to all remainders at once: a gap that was left
    would be taken out of the published figures.
    """
    hidden, guess = figures.suppressed, by_key(figures, key)
    if not hidden.any():
        return guess
    remainders = [] if national is None else [_left_by_nation(figures, guess, national)]
    if totals is not None and (figures.covered | ~key.any("region")).all():
        whole = totals.regions.sum(where(totals.suppressed, 0.0, totals.values))
        has_total = totals.regions.sum(~totals.suppressed) > 0
        left = positive_part(whole - figures.regions.sum(guess * ~hidden))
        remainders.append(_Remainder(figures.regions, left, _TOTAL_ERROR * whole, has_total))
    estimates = [(guess, ratio(1, (_KEY_ERROR * guess) ** 2))]
    estimates += [remainder.estimate(guess * hidden) for remainder in remainders]
    weighted = sum(estimate * precision for estimate, precision in estimates)
    mean = ratio(weighted, sum(precision for _, precision in estimates)) * hidden
    if any((remainder.groups.sum(hidden) * remainder.usable > 1).any() for remainder in remainders):
        fitted = fit(mean, [remainder.total(mean) for remainder in remainders])
        mean = fitted.values if fitted.converged else mean
    return where(hidden, mean, guess)


def _left_by_nation(figures: Figures, guess: Array, national: Array) -> _Remainder:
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
    left = positive_part(vintage * nation - figures.pools.sum(guess * ~figures.suppressed))
    return _Remainder(figures.pools, left, error * vintage * nation, usable)
