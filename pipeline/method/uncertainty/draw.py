"""One draw: the compiled flows and multipliers, had the sources and trade been a little different.

A draw does not repeat the phases. It disturbs the regions' supply and demand and the attraction
between them, and balances each product's deliveries again, within the national totals.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.families import REACHES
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
from pipeline.method.trade.attraction import DECAY
from pipeline.method.trade.errors import IN_COMMON
from pipeline.method.uncertainty.estimate import Estimate
from pipeline.method.uncertainty.noise import Noise, lognormal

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
    errors = estimate.trade_errors
    routes = _partly_common(noise.normal(*PAIR), noise.normal(*FLOW))
    steeper, odds = _shifts(estimate, noise)
    decay = full(estimate.deliveries.axes, steeper * np.log(estimate.nearness))
    home = at_home(decay)
    add_to(home, odds)
    add_to(home, errors.region * noise.normal("region"))
    add_to(home, errors.market * noise.normal("product", "region"))
    logs = with_home(decay, home)
    return np.exp(times(logs, estimate.errors.trade)) * lognormal(routes, estimate.route_errors)


def _shifts(estimate: Estimate, noise: Noise) -> tuple[Array, Array]:
    """The error in the power of distance, and by product that in the log of the home odds."""
    errors, learnt = estimate.trade_errors, estimate.learnt
    if learnt is None:  # the model of signs, which has one error for goods and services
        decay, country = errors.decay * noise.normal(), errors.country * noise.normal()
        return decay, country + errors.good * noise.normal("product")
    shifts = noise.together(learnt.covariance)
    by_reach = dot(learnt.reach, at(shifts, shift=REACHES).rename("shift", "reach"), over="reach")
    decay = learnt.decay * np.expm1(at(shifts, shift=DECAY))
    return decay, by_reach + errors.within_reach(learnt.reach) * noise.normal("product")


def _partly_common(common: Array, own: Array) -> Array:
    return own * np.sqrt(1 - IN_COMMON) + full(own.axes, common) * np.sqrt(IN_COMMON)
