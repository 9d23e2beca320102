"""Cutting one product's flows from regions in deficit to regions in surplus: a maximum flow."""

from itertools import pairwise

import numpy as np

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask

_ROUNDS = 20


def cut_flows(flows: Floats, gap: Floats, noise: float) -> tuple[Floats, Floats, Mask]:
    """The cut in each flow, the imbalances left, and the regions upstream of any surplus left.

    Direct flows are cut first, in proportion. The rest goes by the shortest chains through third
    regions, so a surplus is left only where no set of cuts could remove it.
    """
    cut, gap = np.zeros(flows.shape), gap.copy()
    for _ in range(_ROUNDS):
        direct = (flows - cut) * np.outer(gap < -noise, gap > noise)
        if direct.sum() <= noise:
            break
        direct *= ratio(gap, direct.sum(0)).clip(0, 1)
        direct *= ratio(-gap, direct.sum(1)).clip(0, 1)[:, None]
        cut += direct
        gap += direct.sum(1) - direct.sum(0)

    while True:
        spare = flows - cut + cut.T  # an earlier cut the other way can be undone
        chain, upstream = _shortest_chain(spare, gap, noise)
        if not chain:
            return cut.clip(0, flows), gap * (np.abs(gap) > noise), upstream
        amount = min(-gap[chain[0]], gap[chain[-1]], *(spare[link] for link in pairwise(chain)))
        for origin, destination in pairwise(chain):
            undone = min(amount, cut[destination, origin])
            cut[destination, origin] -= undone
            cut[origin, destination] += amount - undone
        gap[[chain[0], chain[-1]]] += amount, -amount


def _shortest_chain(spare: Floats, gap: Floats, noise: float) -> tuple[list[int], Mask]:
    """A chain of flows from a deficit to a surplus, if any, and the regions that were searched."""
    reached = gap > noise
    frontier, following = reached.copy(), np.full(len(gap), -1)
    while frontier.any():
        links = spare * frontier
        frontier = (links.max(1) > noise) & ~reached
        following[frontier] = links.argmax(1)[frontier]
        reached |= frontier
        if (deficits := gap * frontier).min() < -noise:
            chain = [int(deficits.argmin())]
            while following[chain[-1]] >= 0:
                chain.append(int(following[chain[-1]]))
            return chain, reached
    return [], reached
