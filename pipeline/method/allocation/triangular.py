"""The removal of triangular trade (§3.3.4.a)."""

import numpy as np

from pipeline.accounts.labelled import Array, minimum, outflows, plain
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import FLOW


def own_outflows(flows: Array, resources: Array, resold: Array | float) -> Array:
    """The most that a region sends of its own resources, by region and product.

        own(r) = min(what step 1 leaves of r's resources, P6R(r) × (1 - resold(r)))

    The first limit is the paper's. Not in the paper: `resold` is the share of its sales that, by
    the VAT file, its wholesalers had bought in other regions.
    """
    return minimum(resources, outflows(flows) * (1 - resold))


def remove_triangular_trade(flows: Array, own: Array) -> Array:
    """Send directly what a region only buys in other regions in order to sell it to third ones.

        passing through r = min(P6R(r) - own(r), P7R(r))

    `own` is that of `own_outflows`. What passes through goes from the region's suppliers to its
    customers, both in proportion. Its P6R and P7R shrink by the same amount, so every net balance
    stays.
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
        received, sent = flows[:, region], flows[region]
        passing = min(sent.sum() - own[region], received.sum())
        if passing > 0 and sent.any():
            suppliers, customers = received / received.sum(), sent / sent.sum()
            flows += passing * np.outer(suppliers, customers)
            received -= passing * suppliers
            sent -= passing * customers
            np.fill_diagonal(flows, 0)
