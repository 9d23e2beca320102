"""What each source shows of trade, reduced to a few sums that can be set beside the model's.

A source's figures are summed by the reach of their products, and by near and far routes. The first
tells of the home odds, and the second of the distance decay. Sums take thin and empty cells in
their stride, where single figures would not.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.families import REACHES
from pipeline.accounts.labelled import (
    Array,
    Groups,
    at,
    between_regions,
    normalised,
    ratio,
)
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import PAIR
from pipeline.method.trade.attraction import TradeModel
from pipeline.method.trade.known import KnownFlows
from pipeline.method.trade.patterns import earlier_flows, freight_tables, in_unit_of

_ANY_UNIT = 10.0
_LEAST_PART = 0.01  # of a figure: with less, it says nothing of those flows


@dataclass(frozen=True)
class Source:
    """`common` is the error that all its sums share, and `own` that of each, in logarithms."""

    name: str
    common: float
    own: float


KNOWN = Source("known_flows", common=0.02, own=0.03)
VAT = Source("vat", common=0.15, own=0.1)  # firms' purchases alone, with resales
EARLIER = Source("earlier_trade", common=0.1, own=0.05)
FREIGHT = Source("freight", common=_ANY_UNIT, own=0.1)  # tonnes are not values


@dataclass(frozen=True)
class Sighting:
    source: Source
    weights: Array  # of each flow in the sum
    value: float


def sightings(
    dataset: Dataset, model: TradeModel, deliveries: Array, recorded: Array | None
) -> list[Sighting]:
    """`deliveries` are the model's, and `recorded` those of the products of the VAT file."""
    flows, found = between_regions(deliveries), []
    near = model.signs.geography.nearness(1, model.signs.size) > 1
    for figures in _figures(dataset, deliveries, recorded):
        modelled = figures.total(flows)
        observed = flows * ratio(figures.values, modelled)
        for reach, routes in product(REACHES, (near, ~near)):
            part = flows * at(model.products.reach, reach=reach) * routes
            weights = ratio(figures.total(part), modelled) * figures.seen * (flows > 0)
            if (weights > _LEAST_PART).any():
                found.append(Sighting(figures.source, weights, float((weights * observed).sum())))
    return found


@dataclass(frozen=True)
class _Figures:
    """Figures that share no flow. Each flow that is `seen` holds the figure that it counts in."""

    source: Source
    seen: Array
    values: Array
    total: Callable[[Array], Array] = lambda flows: flows  # of the flows in each flow's figure


def _figures(dataset: Dataset, deliveries: Array, recorded: Array | None) -> Iterator[_Figures]:
    space, tables = dataset.space, dataset.tables
    if (known := KnownFlows.of(dataset)) is not None:
        for kind in known.kinds:
            yield _Figures(KNOWN, kind.of >= 0, kind.spread(known.given), partial(_by_row, kind))
    if recorded is not None:  # it tells where buyers buy, but not how much
        origins = normalised(recorded, over="from_region")
        yield _Figures(VAT, recorded.any("from_region"), origins * deliveries.sum("from_region"))
    if "earlier_trade" in tables:
        earlier, existed = earlier_flows(dataset)
        yield _Figures(EARLIER, existed & earlier.any(*PAIR), earlier)
    if "freight" in tables:
        own, others, general = freight_tables(space, tables["freight"])
        yield _Figures(FREIGHT, *in_unit_of(own, deliveries))
        routes, scaled = in_unit_of(general, (deliveries * others).sum("product"))
        yield _Figures(FREIGHT, routes & others, scaled, lambda x: (x * others).sum("product"))


def _by_row(kind: Groups, flows: Array) -> Array:
    return kind.spread(kind.sum(flows))


def noise_of(seen: Sequence[Sighting]) -> Floats:
    """The covariance of the sources' own errors."""
    return np.array(
        [
            [a.source.common**2 * (a.source == b.source) + a.source.own**2 * (a is b) for b in seen]
            for a in seen
        ]
    ).reshape(len(seen), len(seen))
