"""One draw: the compiled flows and multipliers, had the sources and trade been a little different.

A draw does not repeat the phases. It disturbs the regions' supply and demand and the attraction
between them, and balances each product's deliveries again, within the national totals.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.labelled import (
    Array,
    add_to,
    as_destination,
    as_origin,
    at,
    at_home,
    dot,
    full,
    put,
    ratio,
    shares,
    summed,
    times,
    with_home,
)
from pipeline.accounts.tables import FLOW, PAIR, Tables, table
from pipeline.method.fits import Total, fit, ras
from pipeline.method.uncertainty.estimate import Estimate
from pipeline.method.uncertainty.noise import Noise, lognormal

# Errors of the log of the home odds, by the axes along which they vary.
_HOME_ERRORS = {(): 0.25, ("product",): 0.7, ("region",): 0.5, ("product", "region"): 0.6}
_DECAY_ERROR = 0.3
_IN_COMMON = 0.3  # of a variance: what a route's products share, or a region's industries
_OPEN = 1e-7  # of a proportional flow, so that any totals can be met
_TOLERANCE = 1e-6
_SWEEPS = 20
_HOME_FINAL_USES = [account for account in codes.FINAL_USES if account not in codes.EXPORTS]


@dataclass(frozen=True)
class Draw(Tables):
    deliveries: Array = table(FLOW, "Flows, and what each region delivers at home")
    multipliers: Array = table(("region", "industry"), "Type I output multipliers")


def draw(estimate: Estimate, seed: int, number: int) -> Draw:
    """The result depends on the seed and the number alone."""
    noise, errors = Noise.of(estimate.space, seed, number), estimate.errors
    activity = noise.factors(errors.output, "region", "industry")
    national = dot(activity, shares(estimate.industry_output, over="region"), over="region")
    activity = ratio(activity, national)
    inputs = _inputs(estimate, noise)
    final = noise.factors(errors.final_use, "region", "product", "account")

    def demand(inputs: Array, use: Array) -> Array:
        return summed(abs(inputs), "industry") + summed(
            abs(at(use, account=_HOME_FINAL_USES)), "account"
        )

    output, use = abs(estimate.output), estimate.use
    supplied = ratio(
        dot(output, activity, over="industry"), summed(output, "industry"), otherwise=1
    )
    demanded = ratio(
        demand(times(inputs, activity), times(use, final)), demand(estimate.inputs, use), 1
    )
    deliveries = _deliveries(estimate, noise, supplied, demanded)
    return Draw(deliveries, estimate.multipliers(inputs, deliveries))


def _inputs(estimate: Estimate, noise: Noise) -> Array:
    """Another mix of domestic inputs, and another share of them in the same output."""
    inputs, errors = estimate.inputs, estimate.errors
    mixed = inputs * noise.factors(errors.input_mix, "region", "product", "industry")
    share = ratio(summed(inputs, "product"), estimate.industry_output).clip(0, 1)
    shift = _partly_common(noise.normal("region"), noise.normal("region", "industry"))
    odds = np.exp(times(shift, errors.input_share))
    same_total = ratio(summed(abs(inputs), "product"), summed(abs(mixed), "product"))
    return times(mixed, same_total * odds / (1 - share + share * odds))


def _deliveries(estimate: Estimate, noise: Noise, supplied: Array, demanded: Array) -> Array:
    """The deliveries with other attraction, balanced by RAS to other supply and demand.

    `supplied` and `demanded` are factors by region and product. Known flows are brought back.
    """
    compiled, known = estimate.deliveries, estimate.known
    whole = summed(compiled, *PAIR)
    origins = shares(times(summed(compiled, "to_region"), as_origin(supplied)), over="from_region")
    destinations = shares(
        times(summed(compiled, "from_region"), as_destination(demanded)), over="to_region"
    )
    supply, demand = times(origins, whole), times(destinations, whole)
    seed = compiled * _attraction_factors(estimate, noise) + times(_OPEN * origins, demand)
    drawn = ras(seed, supply, demand, tolerance=_TOLERANCE).require()
    if known is not None:
        seed, supply, demand = (at(x, product=known.products) for x in (drawn, supply, demand))
        totals = [Total("supply", supply), Total("demand", demand)]
        totals += known.totals(known.sums(compiled))
        put(drawn, fit(seed, totals, sweeps=_SWEEPS).values, product=known.products)
    return drawn


def _attraction_factors(estimate: Estimate, noise: Noise) -> Array:
    """What the model cannot know of each route, another distance decay, and other home odds."""
    routes = _partly_common(noise.normal(*PAIR), noise.normal(*FLOW))
    decay = full(
        estimate.deliveries.axes, _DECAY_ERROR * noise.normal() * np.log(estimate.nearness)
    )
    home = at_home(decay)
    for axes, error in _HOME_ERRORS.items():
        add_to(home, error * noise.normal(*axes))
    logs = with_home(decay, home)
    return np.exp(times(logs, estimate.errors.trade)) * lognormal(routes, estimate.route_errors)


def _partly_common(common: Array, own: Array) -> Array:
    return own * np.sqrt(1 - _IN_COMMON) + full(own.axes, common) * np.sqrt(_IN_COMMON)
