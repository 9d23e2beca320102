"""Step 2: the indifference method (§3.2.2)."""

import numpy as np

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.balancing.position import Position


def indifference(position: Position, flows: Floats) -> Floats:
    """Every region supplies each region's collective services, in proportion to what it has left.

    Its available output is what its other uses and its flows have not claimed. Flows only grow,
    and no region sends more than is available.
    """
    available = (position.imbalance(flows) + position.collective).clip(0, position.room(flows))
    pool = np.maximum(available.sum(1), position.collective.sum(1))
    added = np.einsum("pr,ps->prs", ratio(available, pool[:, None]), position.collective)
    return flows + added * (1 - np.eye(flows.shape[1]))
