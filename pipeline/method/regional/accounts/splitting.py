"""Splitting a national row or column over the regions, so that their figures keep their shares."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, full, positive_part, ratio, shares, where, zeros_like
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.figures import TOTAL, Figures
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.targets import Targets

_SIGNED = (codes.VALUE_ADDED, codes.INVENTORIES)  # a region may differ in sign from the nation


def split(
    accounts: RegionalAccounts,
    variable: str,
    national: Array,
    key: Array,
    *,
    placed: Array | None = None,
    upper: Array | None = None,
    comparable: bool = True,
    more: Sequence[Total] = (),
) -> Array:
    """A variable by region and code that sums to `national`, which is by industry or by product.

    The table meets the variable's regional figures, once those are scaled to the nation, and is
    otherwise as near to the shares of `key` as it can be. Figures by code rank over totals, which
    count only where codes are left without a figure.

    `placed` is a part of the table that is settled already, `upper` bounds the rest, and `more`
    are further totals to meet.
    """
    (axis,) = national.axes
    key = full([accounts.space.axes["region"], axis], abs(key))
    key = shares(key, key.sum(axis.name), over="region")
    placed = zeros_like(key) if placed is None else placed
    rest = _less(national, placed.sum("region"), noise=1e-13)
    found = (accounts.figures(variable, by, axis) for by in (axis.name, TOTAL))
    held = [accounts.targets(f, national, key * national, comparable) for f in found if f]

    allowed = held[0].allowed if held else full(key.axes, True)
    seed, totals = shares(key * allowed, allowed, over="region") * rest, list(more)
    if held:
        best, *weaker = held
        seed, wanted = _within_reach(seed, rest, best.figures, _still_wanted(best, placed))
        totals.append(replace(best.total, target=wanted))
        if (~best.figures.covered & (rest != 0)).any():
            totals += [
                replace(other.total, target=_still_wanted(other, placed), reliability=1.0)
                for other in weaker
            ]
    table = placed + accounts.fit(
        f"{variable} by {axis.name}",
        seed,
        [Total(f"national {variable}", rest)],
        totals,
        fallback=shares(allowed, over="region") * abs(rest) * np.sign(where(seed != 0, seed, rest)),
        upper=upper,
    )
    for targets in held:
        accounts.record(targets, table, comparable, binding=targets is held[0])
    return table


def _less(amount: Array, part: Array, noise: float) -> Array:
    """`amount - part`, or zero where no more than the share `noise` of the amount is left."""
    return where(abs(amount - part) <= noise * abs(amount), 0.0, amount - part)


def _still_wanted(targets: Targets, placed: Array) -> Array:
    return _less(targets.values, targets.figures.cells.sum(placed), noise=1e-12)


def _within_reach(
    seed: Array, national: Array, figures: Figures, wanted: Array
) -> tuple[Array, Array]:
    """A seed in which every figure has cells of its own sign, and the figures to aim at.

    A fit keeps signs, so it could not meet a figure without such cells. One that can have none
    aims at zero. A change in inventories against the nation's sign is spread over all that the
    region holds, or it would fall on the few products that have its sign nationally. A code keeps
    some cell of the nation's sign.
    """
    cells, is_stocks = figures.cells, figures.variable == codes.INVENTORIES
    sign = cells.spread(np.sign(wanted))
    lacking = (wanted != 0) & (cells.sum(seed * sign > 0) == 0)
    if is_stocks:
        lacking |= wanted * cells.sum(seed) < 0
    if not lacking.any():
        return seed, wanted
    weights = (
        abs(sign * national) if figures.variable in _SIGNED else positive_part(sign * national)
    )
    wanted = where(lacking & (cells.sum(weights) == 0), 0.0, wanted)
    if is_stocks:
        weights = where(cells.spread(cells.sum(abs(seed)) > 0), abs(seed), weights)
    within = ratio(weights, cells.spread(cells.sum(weights)))
    turned = where(cells.spread(lacking), cells.spread(wanted) * within, seed)
    keeps_sign = (turned * national > 0).any("region") | (national == 0)
    return where(keeps_sign, turned, seed), wanted
