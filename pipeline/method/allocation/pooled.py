"""Step 2: one product's remaining resources go to its remaining uses, in any region (§3.3.4).

The result over (resource, origin, destination, user) is kept in two factors: how much of each
resource every user buys, and where each class of buyers gets that resource from.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts.journal import Journal
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import BUYERS, Floats, Space
from pipeline.accounts.tables import Sourcing
from pipeline.fitting import Fit, Total, fit, ras
from pipeline.fitting.gravity import gravitate
from pipeline.method.allocation.direct import DirectAllocation
from pipeline.method.allocation.suppliers import Suppliers, recorded_origins
from pipeline.method.buyers import INDIFFERENT, attraction_of, buyer_of, by_buyer

_SWEEPS = 30  # spent on the balanced flows, which the hard totals may not allow in full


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
    suppliers: Suppliers,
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
        INDIFFERENT,
    )
    wanted = flows + np.diag((resources.sum(0) - flows.sum(1)).clip(min=0))
    observed = False
    if suppliers.sellers is not None and suppliers.sources is not None:
        sellers, sources = suppliers.sellers.data[p], suppliers.sources.data[present, p]
        if observed := bool(sellers.any()):
            modelled = shares(origins, resources[..., None, None], axis=1)[..., classes]
            uses, classes = purchases.sum(0), final_classes
            origins = recorded_origins(sellers, sources, resources, modelled, wanted, uses)
            origins *= purchases[:, None]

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
