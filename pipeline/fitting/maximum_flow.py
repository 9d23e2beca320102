"""Cutting flows along chains from deficits to surpluses: a maximum flow, by shortest paths."""

from itertools import pairwise

import numpy as np

from pipeline.accounts.space import Floats, Mask


def cut_along_chains(
    flows: Floats, cut: Floats, gap: Floats, noise: float
) -> tuple[Floats, Floats, Mask]:
    """Go on from the cuts made so far, which leave the imbalances `gap`. Rows are origins.

    Returns the cut in each flow, the imbalances left, and the places upstream of any surplus left.
    A surplus is left only where no set of cuts could remove it.
    """
    cut, gap = cut.copy(), gap.copy()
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
    """A chain of flows from a deficit to a surplus, if any, and the places that were searched."""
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
