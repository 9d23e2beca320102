"""Step 2: one product's remaining resources go to its remaining uses, in any region (§3.3.4).

The result over (resource, origin, destination, user) is kept in two factors: how much of each
resource every user buys, and where each class of buyers gets that resource from.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.buyers import COLLECTIVE, attraction_of, buyer_of, by_buyer
from pipeline.accounts.journal import Journal
from pipeline.accounts.ledger import FIRST_MARGIN
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import BUYERS, Floats, Mask, Space
from pipeline.accounts.tables import Sourcing
from pipeline.allocation.direct import DirectAllocation
from pipeline.fitting import Fit, Total, fit, ras
from pipeline.fitting.gravity import gravitate

_SWEEPS = 30  # spent on the balanced flows, which the hard totals may not allow in full
_VAT_TRUST = 0.9


@dataclass(frozen=True)
class Pooled:
    purchases: Floats  # resource, destination, account
    origins: Floats  # resource, origin, destination, buyer


def buyers(space: Space, sourcing: Sourcing) -> tuple[tuple[str, ...], NDArray[np.intp]]:
    """The classes of buyers, and each account's. With a VAT file every account is its own."""
    if sourcing.deliveries is None:
        return BUYERS, buyer_of(space)
    return space.accounts, np.arange(len(space.accounts))


def allocate_product(
    space: Space,
    p: int,
    left: DirectAllocation,
    flows: Floats,
    sourcing: Sourcing,
    journal: Journal,
) -> Pooled:
    """Resources, uses and national cells hold exactly, and `flows` as nearly as they allow."""
    labels, final_classes = buyers(space, sourcing)
    regions, present = len(space.regions), left.resources.data[:, :, p].any(1)
    result = Pooled(
        np.zeros((len(present), regions, len(space.accounts))),
        np.zeros((len(present), regions, regions, len(labels))),
    )
    if not present.any():
        return result
    resources, national = left.resources.data[present, :, p], left.national.data[present, p]
    purchases, classes = left.uses.data[:, p] * shares(national)[:, None], buyer_of(space)
    origins, outcome = gravitate(
        resources,
        by_buyer(purchases, classes),
        attraction_of(space, sourcing.attraction.data, p)[present],
        np.arange(len(BUYERS)) == COLLECTIVE,
    )
    observed = sourcing.deliveries is not None and sourcing.deliveries.data[p].any()
    if observed:
        is_margin = np.flatnonzero(present) >= FIRST_MARGIN
        origins = _as_in_vat_file(space, p, sourcing, origins, is_margin) * purchases[:, None]
        classes = final_classes

    wanted = flows + np.diag((resources.sum(0) - flows.sum(1)).clip(min=0))
    if observed or np.abs(origins.sum((0, 3)) - wanted).sum() > 1e-9 * wanted.sum():
        if len(resources) > 1:
            purchases = _mix_resources(origins, resources, purchases, wanted, classes)
        seed = shares(origins, resources[..., None, None], axis=1)
        demand = by_buyer(purchases, classes)
        origins, outcome = _follow_flows(seed * demand[:, None], resources, demand, wanted)
    journal.fitted("allocation", outcome, space.products[p])
    if sourcing.deliveries is not None and not observed:
        origins = shares(origins, axis=1)[..., classes] * purchases[:, None]
    result.purchases[present], result.origins[present] = purchases, origins
    return result


def _as_in_vat_file(
    space: Space, p: int, sourcing: Sourcing, gravity: Floats, is_margin: Mask
) -> Floats:
    """Shares of origins by resource, destination and account, from who buys from whom.

    An industry follows its own purchases, other business uses those of the whole region. Consumers
    get goods where the region's firms do, but services and margins as gravity says.
    """
    assert sourcing.deliveries is not None
    deliveries, count = sourcing.deliveries.data[p], len(space.industries)
    resources = gravity.sum((2, 3))
    modelled = shares(gravity, resources[..., None, None], axis=1)[..., buyer_of(space)]
    regional = ratio(deliveries.sum(2), deliveries.sum((0, 2)))
    seen = np.repeat(regional[..., None], len(space.accounts), axis=2)
    seen[..., :count] += _VAT_TRUST * (ratio(deliveries, deliveries.sum(0)) - seen[..., :count])
    seen = seen * ratio(resources, resources.sum(0))[..., None, None]
    trust = np.full((len(resources), 1, 1, len(space.accounts)), _VAT_TRUST)
    consumers = [space.column(account) for account in codes.CONSUMPTION]
    trust[..., consumers] *= (~is_margin & (space.kinds[p] == codes.GOOD))[:, None, None, None]
    return shares(trust * ratio(seen, seen.sum(1, keepdims=True)) + (1 - trust) * modelled, axis=1)


def _mix_resources(
    origins: Floats, resources: Floats, purchases: Floats, flows: Floats, classes: NDArray[np.intp]
) -> Floats:
    """Let a region buy more of the resources that its suppliers have, within the national cells."""
    demand = by_buyer(purchases, classes)
    totals = [
        Total("flows", (1, 2), flows + 1e-4 * origins.sum((0, 3))),
        Total("resources", (0, 1), resources),
        Total("national cells", (0, 3), demand.sum(1)),
        Total("uses", (2, 3), demand.sum(0)),
    ]
    steered = fit(origins, totals, sweeps=_SWEEPS).values
    seed = purchases * ratio(steered.sum(1), demand).clip(1e-4, 1e4)[..., classes]
    mixed = ras(seed.transpose(2, 0, 1), purchases.sum(1).T, purchases.sum(0).T)
    return mixed.require().transpose(1, 2, 0)


def _follow_flows(
    seed: Floats, resources: Floats, demand: Floats, flows: Floats
) -> tuple[Floats, Fit]:
    """Steer the origins towards the balanced flows, then meet resources and demand exactly."""
    totals = [
        Total("flows", (1, 2), flows),
        Total("resources", (0, 1), resources),
        Total("demand", (0, 2, 3), demand),
    ]
    steered = fit(seed, totals, sweeps=_SWEEPS)
    if steered.converged:
        return steered.values, steered
    count, regions = resources.shape
    start = steered.values + 1e-6 * seed  # keeps every route open, so the totals can be met
    result = ras(start.reshape(count, regions, -1), resources, demand.reshape(count, -1))
    return result.require().reshape(seed.shape), result
