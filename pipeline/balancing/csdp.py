"""Step 3: the constrained supply-demand pool (§3.2.3)."""

import numpy as np

from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.balancing.cuts import cut_flows
from pipeline.balancing.position import Position
from pipeline.fitting import ras


def constrained_pool(position: Position, flows: Floats, attraction: Floats) -> Floats:
    """Regions in surplus send more to regions in deficit, up to their cap. Flows only grow.

    Senders and receivers are paired by `attraction`. A surplus that is stuck behind its cap, with
    no chain of flows that step 4 could cut, is relayed: the region's suppliers send that much to
    the regions in deficit, and step 4 then cuts their deliveries to it.
    """
    gap = position.imbalance(flows)
    offered = np.minimum(gap.clip(min=0), position.room(flows))
    flows = flows + _paired(offered, -gap.clip(max=0), attraction)

    gap, room = position.imbalance(flows), position.room(flows)
    relayed, unmet = np.zeros(gap.shape), np.zeros(gap.shape)
    for p in np.flatnonzero((gap > 0).any(1) & (gap < 0).any(1)):
        _, left, upstream = cut_flows(flows[p], gap[p], position.noise[p])
        unmet[p] = -left.clip(max=0)
        able = room[p] * upstream * (left >= 0)
        relayed[p] = able * min(1, float(ratio(left.clip(min=0).sum(), able.sum())))
    return flows + _paired(relayed, unmet, attraction)


def _paired(offered: Floats, wanted: Floats, attraction: Floats) -> Floats:
    """Flows that carry the lesser of what is offered and wanted; the longer side is rationed."""
    volume = np.minimum(offered.sum(1), wanted.sum(1))
    added, active = np.zeros(attraction.shape), volume > 0
    if active.any():
        senders, receivers = shares(offered[active], axis=1), shares(wanted[active], axis=1)
        seed = attraction[active] * senders[:, :, None] * receivers[:, None]
        added[active] = ras(seed, senders, receivers).require() * volume[active, None, None]
    return added
