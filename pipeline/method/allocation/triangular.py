"""The removal of triangular trade (§3.3.4.a)."""

import numpy as np

from pipeline.accounts.labelled import Array, plain
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import FLOW


def remove_triangular_trade(flows: Array, own: Array) -> Array:
    """Send directly what a region only buys in other regions in order to sell it to third ones.

        passing through r = min(P6R(r) - own(r), P7R(r))

    `own` is the most that a region sends of its own resources, by region and product. What passes
    through goes from the region's suppliers to its customers, both in proportion. Its P6R and P7R
    shrink by the same amount, so every net balance stays.
    """
    axes = [flows.axes[name] for name in FLOW]
    result = plain(flows, *axes).copy()
    for between, most in zip(result, plain(own, flows.axes["product"], "region"), strict=True):
        _reroute(between, most)
    return Array(result.clip(min=0), axes)


def _reroute(flows: Floats, own: Floats) -> None:
    """One product, in place, from the largest excess down. Rows are origins.

    Each region changes the flows of the next, so this is a loop, and in numpy for its speed.
    """
    excess = flows.sum(1) - own
    for region in np.argsort(-excess)[: (excess > 0).sum()]:
        inflows, outflows = flows[:, region], flows[region]
        passing = min(outflows.sum() - own[region], inflows.sum())
        if passing > 0 and outflows.any():
            suppliers, customers = inflows / inflows.sum(), outflows / outflows.sum()
            flows += passing * np.outer(suppliers, customers)
            inflows -= passing * suppliers
            outflows -= passing * customers
            np.fill_diagonal(flows, 0)
