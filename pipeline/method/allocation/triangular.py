"""The removal of triangular trade (§3.3.4.a)."""

import numpy as np

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats


def remove_triangular_trade(flows: Floats, resources: Floats) -> Floats:
    """Reroute what a region sends beyond its own resources, from its suppliers to its customers.

    `flows` is by product, origin and destination, `resources`, the most that a region sends of its
    own, by product and region. P6R and P7R of the region in the middle shrink by the same amount,
    so every net balance stays. Regions are taken from the largest excess down.

    >>> through_b = np.array([[[0.0, 10, 0], [0, 0, 8], [0, 0, 0]]])
    >>> remove_triangular_trade(through_b, np.array([[10.0, 2, 0]]))[0].tolist()
    [[0.0, 4.0, 6.0], [0.0, 0.0, 2.0], [0.0, 0.0, 0.0]]
    """
    flows = flows.copy()
    for between, own in zip(flows, resources, strict=True):
        excess = between.sum(1) - own
        for region in np.argsort(-excess)[: (excess > 0).sum()]:
            inflows, outflows = between[:, region].copy(), between[region].copy()
            passing = min(outflows.sum() - own[region], inflows.sum())
            if passing <= 0:
                continue
            sources, sinks = ratio(inflows, inflows.sum()), ratio(outflows, outflows.sum())
            between += passing * np.outer(sources, sinks)
            between[:, region] -= passing * sources
            between[region] -= passing * sinks
            np.fill_diagonal(between, 0)
    return flows.clip(min=0)
