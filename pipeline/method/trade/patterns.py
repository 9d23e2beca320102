"""Evidence on the pattern of trade, folded into the attraction: freight, commuting, past flows."""

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.findings import Check
from pipeline.accounts.journal import OTHER_SOURCE, Journal
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    at,
    between_regions,
    codes_where,
    inflows,
    minimum,
    outflows,
    positive_part,
    put,
    ratio,
    reversed_pairs,
    where,
    with_home,
)
from pipeline.accounts.space import CONSUMER, Space
from pipeline.accounts.tables import FLOW, PAIR
from pipeline.method.trade.geography import by_pair
from pipeline.method.trade.markets import Markets, chosen_flows

_FREIGHT_TRUST = 0.75  # tonnes are not values
_COMMUTING_TRUST = 0.5  # people also shop, study and travel where they do not work
_EARLIER_TRUST = 0.98  # a route that was unused may open
_MOST_SURPRISE = 100.0
_FACTOR_RANGE = (1e-6, 1e6)
_ROUNDS = 3


def follow_patterns(
    dataset: Dataset, markets: Markets, attraction: Array, journal: Journal
) -> Array:
    """The attraction, revised by each table that the dataset has. Earlier flows rank highest.

    Freight revises it for goods. Commuting does for consumers, who buy where they work.
    """
    space, tables, attraction = dataset.space, dataset.tables, attraction.copy()
    if "freight" in tables or "commuting" in tables:
        expected = markets.all_deliveries(attraction)
        if "freight" in tables:
            attraction *= _freight_factors(space, tables["freight"], expected.sum("buyer"))
        if "commuting" in tables:
            from_work = reversed_pairs(by_pair(space, tables["commuting"]))
            spent = at(expected, buyer=CONSUMER).sum("product")
            factors = _surprise(from_work, spent, _COMMUTING_TRUST)
            put(attraction, at(attraction, buyer=CONSUMER) * factors, buyer=CONSUMER)
    if "earlier_trade" in tables:
        _steer_to_earlier_flows(dataset, markets, attraction, journal)
    for name in ("distances", "freight", "commuting", "earlier_trade"):
        if name in tables:
            journal.used(codes.OUTFLOWS, OTHER_SOURCE, name)
    return attraction


def steer(markets: Markets, attraction: Array, product: str, wanted: Array) -> None:
    """Change a product's attraction in place, so that its deliveries come near `wanted`."""
    factor, start = 1.0, at(attraction, product=product).copy()
    for _ in range(_ROUNDS):
        reached = chosen_flows(markets.solve(attraction, product).values)
        factor = (factor * ratio(wanted, reached, otherwise=1)).clip(*_FACTOR_RANGE)
        put(attraction, start * factor, product=product)


def balanced_at_home(flows: Array, deliveries: Array) -> Array:
    """The flows between regions, and at home what they leave of the supply and demand in
    `deliveries`. Where those two differ, it is their mean.
    """
    left = deliveries - between_regions(flows)
    return with_home(flows, positive_part((outflows(left) + inflows(left)) / 2))


def earlier_flows(dataset: Dataset) -> tuple[Array, Array]:
    """The flows of earlier_trade, grown, and a mask of the pairs of regions that it has."""
    earlier = between_regions(_by_product(dataset.space, dataset.tables["earlier_trade"]))
    earlier *= dataset.settings.trade.earlier_growth
    existed = (outflows(earlier) + inflows(earlier)).any("product")
    return earlier, as_origin(existed) & as_destination(existed)


def freight_tables(space: Space, rows: pd.DataFrame) -> tuple[Array, Array, Array]:
    """The rows that name a product, a mask of the goods that have none, and the rows for those."""
    own = _by_product(space, rows)
    others = space.of_kind(codes.GOOD) & ~own.any(*PAIR)
    return own, others, by_pair(space, rows[rows["product"] == ""])


def in_unit_of(observed: Array, expected: Array) -> tuple[Array, Array]:
    """The routes between the regions that `observed` has, and it, scaled to `expected` on them."""
    seen = between_regions(observed > 0)
    routes = between_regions(seen.any("to_region") & seen.any("from_region"))
    scale = ratio((expected * routes).sum(*PAIR), (observed * routes).sum(*PAIR))
    return routes, observed * scale


def _freight_factors(space: Space, rows: pd.DataFrame, expected: Array) -> Array:
    """By product and pair."""
    own, others, general = freight_tables(space, rows)
    for_others = _surprise(general, (expected * others).sum("product"), _FREIGHT_TRUST)
    return where(others, for_others, _surprise(own, expected, _FREIGHT_TRUST))


def _surprise(observed: Array, expected: Array, trust: float) -> Array:
    """1 - trust + trust × observed / expected, once the two have the same total.

    So the unit of `observed` does not matter. A region that it lacks is unknown, and gets 1.
    """
    routes, observed = in_unit_of(observed, expected)
    busier = minimum(ratio(observed, expected, otherwise=1), _MOST_SURPRISE)
    return where(routes, 1 - trust + trust * busier, 1.0)


def _steer_to_earlier_flows(
    dataset: Dataset, markets: Markets, attraction: Array, journal: Journal
) -> None:
    """Aim at the earlier flows, grown, with this year's supply and demand making up the rest."""
    earlier, both_existed = earlier_flows(dataset)
    chosen = positive_part(earlier - markets.collective_flows())
    for product in codes_where(earlier.any(*PAIR) & markets.traded):
        modelled = chosen_flows(markets.solve(attraction, product).values)
        flows = balanced_at_home(
            where(both_existed, at(chosen, product=product), modelled), modelled
        )
        steer(
            markets, attraction, product, _EARLIER_TRUST * flows + (1 - _EARLIER_TRUST) * modelled
        )
    if earlier.sum() > markets.supply.sum():
        journal.find(
            Check.EARLIER_TRADE,
            "",
            "The flows of earlier_trade exceed all that the regions have to sell. Is it in "
            "another unit? Set earlier_growth under [trade] to convert it.",
        )


def _by_product(space: Space, rows: pd.DataFrame) -> Array:
    return space.pivot(rows, **{axis: axis for axis in FLOW})
