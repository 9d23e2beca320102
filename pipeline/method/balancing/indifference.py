"""Step 2: the indifference method (§3.2.2)."""

import numpy as np

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.method.balancing.position import Position


def indifference(position: Position, flows: Floats) -> Floats:
    """Every region supplies each region's collective services, in proportion to what it has left.

    Its available output is what its other uses and its flows have not claimed. The services
    of its own government come from that first. Flows only grow, and no region sends more than is
    available.
    """
    available = (position.imbalance(flows) + position.collective).clip(0, position.room(flows))
    at_home = np.minimum(position.own, available)
    available, wanted = available - at_home, position.collective - at_home
    pool = np.maximum(available.sum(1), wanted.sum(1))
    added = np.einsum("pr,ps->prs", ratio(available, pool[:, None]), wanted)
    return flows + added * (1 - np.eye(flows.shape[1]))
