"""The textbook ways to tell where a region buys, given what each region makes and uses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.fitting import ras
from pipeline.method.trade.geography import INNER_DISTANCE, Geography

_FLEGG_DELTA = 0.3
_GRAVITY_DECAY = 2.0


@dataclass(frozen=True)
class Economy:
    """Domestic output and its use at home, at basic prices."""

    output: Floats  # region, product, industry
    use: Floats  # region, product, account other than exports
    exports: Floats  # region, product
    imports: Floats  # by product: the nation's, for use at home
    geography: Geography

    @cached_property
    def demand(self) -> Floats:
        """By product and region."""
        return self.use.sum(2).T.clip(min=0)

    @cached_property
    def supply(self) -> Floats:
        """By product and region, with the same total as demand."""
        made = self.output.sum(2).T
        return shares(made - self.exports.T, made, axis=1) * self.demand.sum(1, keepdims=True)


@dataclass(frozen=True)
class Origins:
    home: Floats  # region, product, account (or one for all): the share bought in the region
    others: Floats  # product, origin, destination: where the rest comes from


def pool(economy: Economy) -> Origins:
    """A region uses its own output first, and draws any deficit from the others' surpluses."""
    return _pooled(economy, np.minimum(economy.supply, economy.demand))


def charm(economy: Economy) -> Origins:
    """The pool, with as much two-way trade as the nation has with abroad, within every bound."""
    supply, demand = economy.supply, economy.demand
    exports, imports = economy.exports.sum(0), economy.imports
    smaller = np.minimum(economy.output.sum((0, 2)), demand.sum(1) + imports)
    heterogeneity = ratio(np.minimum(exports, imports), smaller).clip(0, 1)[:, None]
    own = np.minimum(supply, demand)
    rest = np.minimum(*(side.sum(1, keepdims=True) - side for side in (supply, demand)))
    return _pooled(economy, own - heterogeneity * np.minimum(own, rest))


def slq(economy: Economy) -> Origins:
    """A region supplies itself as far as its simple location quotient goes."""
    return _by_quotient(economy, _quotients(economy.output.sum(2))[..., None])


def flq(economy: Economy) -> Origins:
    """Flegg's quotient: the seller's over the buyer's, and lower in a small region."""
    output = economy.output
    sellers, buyers = _quotients(output.sum(2))[..., None], _quotients(output.sum(1))[:, None]
    own_product = np.arange(output.shape[1])[:, None] == output.sum(0).argmax(0)
    quotients = np.repeat(sellers, economy.use.shape[2], axis=2)
    quotients[..., : output.shape[2]] = np.where(own_product, sellers, ratio(sellers, buyers))
    size = np.log2(1 + shares(output.sum((1, 2)))) ** _FLEGG_DELTA
    return _by_quotient(economy, size[:, None, None] * quotients)


def gravity(economy: Economy) -> Origins:
    """One distance decay for all products and no home bias, fitted to supply and demand."""
    distance, radius = economy.geography.distance.data, economy.geography.radius.data
    unknown = np.isnan(distance)
    distance = np.where(
        unknown, 2 * radius.max() if unknown.all() else np.nanmean(distance), distance
    )
    np.fill_diagonal(distance, INNER_DISTANCE * radius)
    supply, demand = economy.supply, economy.demand
    seed = shares(supply[..., None] * distance**-_GRAVITY_DECAY, axis=1) * demand[:, None]
    flows = ras(seed, supply, demand).require()
    return _origins(economy, ratio(np.einsum("prr->pr", flows), demand, 1.0).T[..., None], flows)


METHODS: dict[str, Callable[[Economy], Origins]] = {
    "supply-demand pool": pool,
    "SLQ": slq,
    "FLQ": flq,
    "CHARM": charm,
    "gravity-RAS": gravity,
}


def _quotients(output: Floats) -> Floats:
    return ratio(shares(output, axis=1), shares(output.sum(0)))


def _by_quotient(economy: Economy, quotients: Floats) -> Origins:
    """Quotients name no origin, so the rest comes from the others by their supply."""
    return _origins(economy, quotients.clip(0, 1), economy.supply[..., None])


def _pooled(economy: Economy, at_home: Floats) -> Origins:
    home = ratio(at_home, economy.demand, 1.0).T[..., None]
    return _origins(economy, home, (economy.supply - at_home)[..., None])


def _origins(economy: Economy, home: Floats, weights: Floats) -> Origins:
    """A region whose product nobody else offers buys all of it at home."""
    others = weights * (1 - np.eye(len(economy.output)))
    offered = others.sum(1, keepdims=True)
    return Origins(np.where(offered.transpose(2, 0, 1) > 0, home, 1), ratio(others, offered))
