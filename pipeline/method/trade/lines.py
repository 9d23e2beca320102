"""The gravity model of all products in one fit, for where it is solved many times over."""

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
    plain,
    shares,
    times,
)
from pipeline.accounts.tables import FLOW
from pipeline.method.buyers import CHOOSING
from pipeline.method.fits import ras
from pipeline.method.resources import IMPORTS, PRODUCT_ITSELF
from pipeline.method.trade.markets import Markets

_TOLERANCE = 1e-5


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

    def solve(self, pull: Array) -> Array:
        """Deliveries by line, origin and destination, those at home included."""
        seed = times(self.travels_as.spread(pull), self.supply)
        seed = times(shares(seed, over="from_region"), self.demand)
        return ras(seed, self.supply, self.demand, tolerance=_TOLERANCE).values

    def as_bought(self, deliveries: Array) -> Array:
        """By product, with its imports and margins, as flows are."""
        return self.bought_as.sum(deliveries).transpose(*FLOW)

    def as_made(self, deliveries: Array) -> Array:
        """By product, without imports and with margins in their own rows."""
        return self.travels_as.sum(times(deliveries, ~self.is_imported)).transpose(*FLOW)
