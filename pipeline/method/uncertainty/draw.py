"""One draw: the compiled flows and multipliers, had the sources and trade been a little different.

A draw does not repeat the phases. It disturbs the regions' supply and demand and the attraction
between them, and balances each product's deliveries again, within the national totals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Space
from pipeline.fitting import Total, fit, ras
from pipeline.method.trade.known import KnownFlows
from pipeline.method.uncertainty.noise import Noise, lognormal
from pipeline.method.uncertainty.reliability import Errors

# Errors of the log of the home odds, by the axes along which they vary.
_HOME_ERRORS = {(): 0.25, ("product",): 0.7, ("region",): 0.5, ("product", "region"): 0.6}
_DECAY_ERROR = 0.3
_ROUTE_ERROR = 0.4  # for each factor of ten by which a route is smaller than its product's market
_MOST_ROUTE_ERROR = 1.8
_IN_COMMON = 0.3  # of a variance: what a route's products share, or a region's industries
_OPEN = 1e-7  # of a proportional flow, so that any totals can be met
_TOLERANCE = 1e-6
_SWEEPS = 20
_MOST_ROUNDS = 500


@dataclass(frozen=True)
class Estimate:
    """The compiled table, reduced to what a draw needs."""

    space: Space
    deliveries: Floats  # product, origin, destination: the published flows, and those at home
    made_share: Floats  # product, origin: the part of its deliveries that is its output
    output: Floats  # region, product, industry
    use: Floats  # region, product, account: domestic output at basic prices, margins as products
    nearness: Floats  # origin, destination: at a distance decay of one
    errors: Errors
    known: KnownFlows | None = None

    @cached_property
    def route_errors(self) -> Floats:
        """A thin flow rests on few firms, so it is the less certain."""
        share = ratio(self.deliveries, self.deliveries.sum((1, 2), keepdims=True))
        errors = (-_ROUTE_ERROR * np.log10(share.clip(min=1e-30))).clip(max=_MOST_ROUTE_ERROR)
        return errors * self.errors.trade[:, None, None] * (1 - np.eye(len(self.nearness)))

    @cached_property
    def known_totals(self) -> list[Total]:
        return [] if self.known is None else self.known.totals(self.known.sums(self.deliveries))


@dataclass(frozen=True)
class Draw:
    deliveries: Floats  # product, origin, destination
    multipliers: Floats  # region, industry


def draw(estimate: Estimate, seed: int, number: int) -> Draw:
    """The result depends on the seed and the number alone. Known flows are steered back."""
    noise, count = Noise.of(estimate.space, seed, number), len(estimate.space.industries)
    output, use, errors = estimate.output, estimate.use, estimate.errors
    activity = noise.factors(errors.output, "region", "industry")
    activity /= (activity * shares(output.sum(1))).sum(0)
    inputs = _inputs(estimate, noise)
    final = noise.factors(np.pad(errors.final_use, (count, 0)), "region", "product", "account")
    wanted = np.dstack([inputs * activity[:, None], (use * final)[..., count:]])
    at_home = slice(estimate.space.column(codes.GOODS_EXPORTS))
    deliveries = _deliveries(
        estimate,
        noise,
        _change(output * activity[:, None], output),
        _change(wanted[..., at_home], use[..., at_home]),
    )
    return Draw(deliveries, multipliers(estimate, inputs, deliveries))


def multipliers(estimate: Estimate, inputs: Floats, deliveries: Floats) -> Floats:
    """Type I output multipliers, without forming the table: all buyers share a product's origins.

    Margins come from where goods do. `inputs` is by region, product and industry.
    """
    space, output = estimate.space, estimate.output
    made = deliveries * estimate.made_share[..., None]
    made[space.is_kind(codes.MARGIN)] = deliveries[space.is_kind(codes.GOOD)].sum(0)
    makers = output.sum(2).T[..., None]
    origins = shares(made * (makers > 0), makers, axis=1)
    markets, recipes = shares(output, axis=2), ratio(inputs, output.sum(1, keepdims=True))
    result = np.ones((len(output), len(space.industries)))
    for _ in range(_MOST_ROUNDS):
        by_origin = np.einsum("opi,oi->po", markets, result)
        by_buyer = np.matmul(by_origin[:, None], origins)[:, 0]
        before, result = result, 1 + np.einsum("pd,dpj->dj", by_buyer, recipes)
        if np.abs(result - before).max() < _TOLERANCE:
            break
    return result


def _inputs(estimate: Estimate, noise: Noise) -> Floats:
    """Another mix of domestic inputs, and another share of them in the same output."""
    inputs, errors = estimate.use[..., : len(estimate.space.industries)], estimate.errors
    mixed = inputs * noise.factors(errors.input_mix, "region", "product", "industry")
    share = ratio(inputs.sum(1), estimate.output.sum(1)).clip(0, 1)
    shift = _mixed(noise.normal("region")[:, None], noise.normal("region", "industry"))
    odds = np.exp(errors.input_share * shift)
    scale = ratio(np.abs(inputs).sum(1), np.abs(mixed).sum(1)) * odds / (1 - share + share * odds)
    return mixed * scale[:, None]


def _mixed(common: Floats, own: Floats) -> Floats:
    return np.sqrt(_IN_COMMON) * common + np.sqrt(1 - _IN_COMMON) * own


def _change(drawn: Floats, compiled: Floats) -> Floats:
    """By product and region, the drawn amount over the compiled one."""
    return ratio(np.abs(drawn).sum(2), np.abs(compiled).sum(2), 1.0).T


def _deliveries(estimate: Estimate, noise: Noise, supplied: Floats, demanded: Floats) -> Floats:
    compiled = estimate.deliveries
    whole = compiled.sum((1, 2))[:, None]
    supply = shares(compiled.sum(2) * supplied, axis=1) * whole
    demand = shares(compiled.sum(1) * demanded, axis=1) * whole
    seed = compiled * _attraction_factors(estimate, noise)
    seed += _OPEN * shares(supply, axis=1)[..., None] * demand[:, None]
    drawn = ras(seed, supply, demand, tolerance=_TOLERANCE).require()
    if estimate.known is not None:
        own = estimate.known.products
        totals = [Total("supply", (0, 1), supply[own]), Total("demand", (0, 2), demand[own])]
        drawn[own] = fit(drawn[own], [*totals, *estimate.known_totals], sweeps=_SWEEPS).values
    return drawn


def _attraction_factors(estimate: Estimate, noise: Noise) -> Floats:
    """Other home odds, another distance decay, and what the model cannot know of each route."""
    pair, home = ("from_region", "to_region"), np.arange(len(estimate.nearness))
    routes = _mixed(noise.normal(*pair), noise.normal("product", *pair))
    factors = lognormal(routes, estimate.route_errors)
    logs = np.empty(factors.shape)
    logs[:] = _DECAY_ERROR * noise.normal() * np.log(estimate.nearness)
    for axes, error in _HOME_ERRORS.items():
        values = error * noise.normal(*axes)
        logs[:, home, home] += values[:, None] if axes == ("product",) else values
    return factors * np.exp(logs * estimate.errors.trade[:, None, None])
