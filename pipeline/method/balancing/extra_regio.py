"""The extra-regio is balanced before the four steps (note 33)."""

import numpy as np

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask
from pipeline.method.balancing.position import Position


def balance_extra_regio(position: Position, flows: Floats, is_extra: Mask) -> Floats:
    """It sends a surplus to the others by their use, and draws a deficit by their resources."""
    gap = position.imbalance(flows) * is_extra
    users, makers = position.demand * ~is_extra, position.cap * ~is_extra
    sent = np.einsum("pr,ps->prs", gap.clip(min=0), ratio(users, users.sum(1, keepdims=True)))
    drawn = np.einsum("pr,ps->prs", ratio(makers, makers.sum(1, keepdims=True)), -gap.clip(max=0))
    return flows + sent + drawn
