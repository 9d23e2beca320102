"""How many true flows fall inside the 90% intervals."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.review.backtest.tables import Compiled
from pipeline.uncertainty.draw import Estimate, draw
from pipeline.uncertainty.intervals import quantiles

Coverage = dict[str, float]


def coverage(compiled: Compiled, estimate: Estimate, seed: int, draws: int) -> dict[str, Coverage]:
    """For the flows by seller and pair of regions, and for each pair's total.

    Intervals do not add up, so each draw is carried to the published table's codes: it scales the
    compiled deliveries of a product on a route, and margins as it scales the goods together.
    """
    space, truth = estimate.space, compiled.truth
    goods, use = space.is_kind(codes.GOOD), compiled.use.sum(3, keepdims=True)
    flows = []
    for number in range(draws):
        drawn = draw(estimate, seed, number).deliveries
        change = ratio(drawn, estimate.deliveries, 1.0)
        together = ratio(drawn[goods].sum(0), estimate.deliveries[goods].sum(0), 1.0)
        change[space.is_kind(codes.MARGIN)] = together
        table = compiled.table(use * change.swapaxes(0, 1)[..., None])
        flows.append(table[..., 0].swapaxes(1, 2)[truth.across])
    true = truth.cells.sum(3).swapaxes(1, 2)[truth.across]
    found = {
        "flows": _inside(true, np.array(flows)),
        "pairs": _inside(true.sum(1), np.sum(flows, axis=2)),
    }
    return {name: figures for name, figures in found.items() if figures}


def _inside(true: Floats, drawn: Floats) -> Coverage:
    """Shares in per cent of the true flows above zero, and the intervals' width over the median."""
    real = true > 0
    if not real.any():
        return {}
    true, (low, median, high) = true[real], quantiles(drawn[:, real])
    inside = (low <= true) & (true <= high)
    return {
        "count": len(true),
        "inside": 100 * float(inside.mean()),
        "inside_by_value": 100 * float(true[inside].sum() / true.sum()),
        "width": 100 * float(ratio((high - low).sum(), median.sum())),
    }
