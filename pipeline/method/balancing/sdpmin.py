"""Step 4: the supply-demand pool by reduction (§3.2.4)."""

import numpy as np

from pipeline.accounts.errors import InputError
from pipeline.accounts.space import Floats, Space
from pipeline.method.balancing.cuts import cut_flows
from pipeline.method.balancing.position import Position


def sdp_min(space: Space, position: Position, flows: Floats, tolerance: float) -> Floats:
    """Cut inflows to the regions still in surplus. Flows only shrink, and never below zero."""
    gap, flows, faults = position.imbalance(flows), flows.copy(), []
    for p in np.flatnonzero((gap > 0).any(1)):
        cut, left, _ = cut_flows(flows[p], gap[p], position.noise[p])
        flows[p] -= cut
        faults += [
            f"product {space.products[p]} keeps a surplus of {left[r]:,.6g} in region "
            f"{space.regions[r]}, which no cut in flows can remove. Write a fiche in fiches/ that "
            "moves its imports or output elsewhere, or adds a flow out of that region."
            for r in np.flatnonzero(left > tolerance)
        ]
    if faults:
        raise InputError(*faults)
    return flows
