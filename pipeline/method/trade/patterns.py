"""Evidence on the pattern of trade, folded into the attraction: freight, commuting, past flows."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.journal import OTHER_SOURCE, Journal
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask, Space
from pipeline.method.buyers import CHOOSING, CONSUMER
from pipeline.method.trade.geography import by_pair
from pipeline.method.trade.markets import Markets

_FREIGHT_TRUST = 0.75  # tonnes are not values
_COMMUTING_TRUST = 0.5  # people also shop, study and travel where they do not work
_EARLIER_TRUST = 0.98  # a route that was unused may open
_MOST_SURPRISE = 100.0
_FACTOR_RANGE = (1e-6, 1e6)
_ROUNDS = 3


def follow_patterns(dataset: Dataset, markets: Markets, pull: Floats, journal: Journal) -> Floats:
    """The attraction, revised by each table that the dataset has. Earlier flows rank highest."""
    space, tables, pull = dataset.space, dataset.tables, pull.copy()
    if "freight" in tables or "commuting" in tables:
        expected = markets.solve(pull)
        if "freight" in tables:
            pull *= _freight(space, tables["freight"], expected.sum(3))[..., None]
        if "commuting" in tables:
            from_work = by_pair(space, tables["commuting"]).T
            spent = expected[..., CONSUMER].sum(0)
            pull[..., CONSUMER] *= _surprise(from_work, spent, _COMMUTING_TRUST)
    if "earlier_trade" in tables:
        _start_from_earlier(dataset, markets, pull, journal)
    for name in ("distances", "freight", "commuting", "earlier_trade"):
        if name in tables:
            journal.used(codes.OUTFLOWS, OTHER_SOURCE, name)
    return pull


def steer(markets: Markets, pull: Floats, p: int, wanted: Floats) -> None:
    """Change a product's attraction in place, so that its choosing buyers come near `wanted`."""
    factor, start = np.ones(wanted.shape), pull[p].copy()
    for _ in range(_ROUNDS):
        reached = markets.deliveries(pull, p)[0][..., CHOOSING].sum((0, 3))
        factor = (factor * ratio(wanted, reached, 1.0)).clip(*_FACTOR_RANGE)
        pull[p] = start * factor[..., None]


def _freight(space: Space, rows: pd.DataFrame, expected: Floats) -> Floats:
    """Factors by product and pair. Rows without a product stand for the goods without rows."""
    own = _by_product(space, rows)
    factors, others = np.ones(own.shape), space.is_kind(codes.GOOD) & ~own.any((1, 2))
    general = by_pair(space, rows[rows["product"] == ""])
    factors[others] = _surprise(general, expected[others].sum(0), _FREIGHT_TRUST)
    for p in np.flatnonzero(own.any((1, 2))):
        factors[p] = _surprise(own[p], expected[p], _FREIGHT_TRUST)
    return factors


def _surprise(observed: Floats, expected: Floats, trust: float) -> Floats:
    """How much busier each route is than modelled. The unit of `observed` does not matter."""
    routes = _routes(observed)
    scale = ratio(expected[routes].sum(), observed[routes].sum())
    busier = ratio(scale * observed, expected, 1.0).clip(max=_MOST_SURPRISE)
    return np.where(routes, 1 - trust + trust * busier, 1.0)


def _routes(observed: Floats) -> Mask:
    """The pairs of different regions that a table speaks of: a region it lacks is unknown."""
    across = ~np.eye(len(observed), dtype=bool)
    seen = (observed > 0) & across
    return np.outer(seen.any(1), seen.any(0)) & across


def _start_from_earlier(dataset: Dataset, markets: Markets, pull: Floats, journal: Journal) -> None:
    """Aim at the earlier flows, grown, with this year's supply and demand making up the rest."""
    space = dataset.space
    earlier = _by_product(space, dataset.tables["earlier_trade"])
    earlier *= dataset.settings.trade.earlier_growth * (1 - np.eye(len(space.regions)))
    present = earlier.any((0, 1)) | earlier.any((0, 2))
    chosen = (earlier - markets.collective_flows()).clip(min=0)
    for p in np.flatnonzero(earlier.any((1, 2)) & markets.traded).tolist():
        modelled = markets.deliveries(pull, p)[0][..., CHOOSING].sum((0, 3))
        flows = np.where(np.outer(present, present), chosen[p], modelled)
        np.fill_diagonal(flows, 0)
        left = (modelled - flows).sum(0) + (modelled - flows).sum(1)
        np.fill_diagonal(flows, (left / 2).clip(min=0))
        steer(markets, pull, p, _EARLIER_TRUST * flows + (1 - _EARLIER_TRUST) * modelled)
    if earlier.sum() > markets.supply.sum():
        journal.warn(
            "The flows of earlier_trade exceed all that the regions have to sell. Is it in "
            "another unit? Set earlier_growth under [trade] to convert it.",
            "serious",
        )


def _by_product(space: Space, rows: pd.DataFrame) -> Floats:
    return space.pivot(
        rows, product="product", from_region="from_region", to_region="to_region"
    ).data
