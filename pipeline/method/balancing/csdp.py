"""Step 3: the constrained supply-demand pool (§3.2.3)."""

import numpy as np

from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.fitting import ras
from pipeline.method.balancing.cuts import cut_flows
from pipeline.method.balancing.position import Position


def constrained_pool(position: Position, flows: Floats, attraction: Floats) -> Floats:
    """Regions in surplus send more to regions in deficit, up to their cap. Flows only grow.

    Senders and receivers are paired by `attraction`. A surplus that is stuck behind its cap, with
    no chain of flows that step 4 could cut, is relayed: the region's suppliers send that much to
    the regions in deficit, and step 4 then cuts their deliveries to it.
    """
    gap = position.imbalance(flows)
    offered = np.minimum(gap.clip(min=0), position.room(flows))
    flows = flows + _paired(offered, -gap.clip(max=0), attraction)

    for _ in range(flows.shape[1]):
        relayed, unmet = _stuck(position, flows)
        if not relayed.any():
            break
        flows = flows + _paired(relayed, unmet, attraction)
    return flows


def _stuck(position: Position, flows: Floats) -> tuple[Floats, Floats]:
    """What the suppliers of a surplus that no cut removes can send, and the deficits left."""
    gap, room = position.imbalance(flows), position.room(flows)
    relayed, unmet = np.zeros(gap.shape), np.zeros(gap.shape)
    for p in np.flatnonzero((gap > 0).any(1) & (gap < 0).any(1)):
        cut, left, upstream = cut_flows(flows[p], gap[p], position.noise[p])
        unmet[p] = -left.clip(max=0)
        able = np.minimum(room[p], (flows[p] - cut + cut.T) @ upstream) * upstream * (left >= 0)
        relayed[p] = able * min(1, float(ratio(left.clip(min=0).sum(), able.sum())))
    return relayed, unmet


def _paired(offered: Floats, wanted: Floats, attraction: Floats) -> Floats:
    """Flows that carry the lesser of what is offered and wanted; the longer side is rationed."""
    volume = np.minimum(offered.sum(1), wanted.sum(1))
    added, active = np.zeros(attraction.shape), volume > 0
    if active.any():
        senders, receivers = shares(offered[active], axis=1), shares(wanted[active], axis=1)
        seed = attraction[active] * senders[:, :, None] * receivers[:, None]
        added[active] = ras(seed, senders, receivers).require() * volume[active, None, None]
    return added
