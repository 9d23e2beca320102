"""The gravity model of all products together, for where it is solved many times over."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.accounts.labelled import (
    Array,
    Axis,
    Groups,
    as_destination,
    as_origin,
    at,
    full,
    plain,
    put,
    shares,
    times,
)
from pipeline.accounts.tables import FLOW, PAIR
from pipeline.method.buyers import CHOOSING
from pipeline.method.fits import ras
from pipeline.method.resources import IMPORTS, PRODUCT_ITSELF
from pipeline.method.trade.markets import Markets

_TOLERANCE = 1e-5
_CELLS_AT_ONCE = 60_000  # what stays in a processor's cache


@dataclass(frozen=True)
class Lines:
    """A line is one resource of one product. Collective buyers are left out."""

    supply: Array  # by line and from_region
    demand: Array  # by line and to_region
    bought_as: Groups  # the product that the line is a resource of
    travels_as: Groups  # that product, or the margin
    is_imported: Array

    @classmethod
    def of(cls, markets: Markets) -> Self:
        space, axes = markets.space, markets.space.axes
        order = (axes["resource"], axes["product"], axes["region"])
        supply = plain(markets.supply, *order)
        demand = plain(at(markets.demand, buyer=CHOOSING).sum("buyer"), *order)
        present = np.nonzero(supply.any(axis=-1) & demand.any(axis=-1))
        resources, products = axes["resource"].labels[present[0]], present[1]
        line = Axis(np.arange(len(products)), "line")
        supply, demand = (Array(side[present], [line, axes["region"]]) for side in (supply, demand))
        own = np.isin(resources, PRODUCT_ITSELF)
        travels_as = np.where(own, products, space.positions("product", resources))
        return cls(
            as_origin(shares(supply, over="region") * demand.sum("region")),
            as_destination(demand),
            Groups(Array(products, [line]), axes["product"]),
            Groups(Array(travels_as, [line]), axes["product"]),
            Array(resources == IMPORTS, [line]),
        )

    def solve(self, pull: Array, start: Array | None = None) -> Array:
        """Deliveries by line, origin and destination, those at home included.

        With an earlier solution to `start` from, `pull` is the factor on the attraction behind it.
        """
        seed = times(self.travels_as.spread(pull), self.supply if start is None else start)
        seed = full([self.supply.axes["line"], *(pull.axes[name] for name in PAIR)], seed)
        line = seed.axes["line"]
        count = max(_CELLS_AT_ONCE * len(line) // seed.size, 1)
        for first in range(0, len(line), count):
            some = Array(line.labels // count == first // count, [line])
            part, supply, demand = (at(x, line=some) for x in (seed, self.supply, self.demand))
            part = times(shares(part, over="from_region"), demand)
            put(seed, ras(part, supply, demand, tolerance=_TOLERANCE).values, line=some)
        return seed

    def as_bought(self, deliveries: Array) -> Array:
        """By product, with its imports and margins, as flows are."""
        return self.bought_as.sum(deliveries).transpose(*FLOW)

    def as_made(self, deliveries: Array) -> Array:
        """By product, without imports and with margins in their own rows."""
        return self.travels_as.sum(times(deliveries, ~self.is_imported)).transpose(*FLOW)
