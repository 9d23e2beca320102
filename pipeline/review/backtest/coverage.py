"""How many true flows and multipliers fall inside the 90% intervals."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, plain
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.method.uncertainty.draw import draw
from pipeline.method.uncertainty.estimate import Estimate
from pipeline.method.uncertainty.intervals import QUANTILES
from pipeline.review.backtest.scores import national_multipliers
from pipeline.review.backtest.tables import Compiled

Coverage = dict[str, float]


def coverage(compiled: Compiled, estimate: Estimate, seed: int, draws: int) -> dict[str, Coverage]:
    """For the flows by seller and pair of regions, each pair's total, and national multipliers.

    Intervals do not add up, so each draw is carried to the published table's codes.
    """
    truth, use, flows, changes = compiled.truth, compiled.use.sum(3, keepdims=True), [], []
    undisturbed = _total_effect(
        compiled, estimate.multipliers(estimate.inputs, estimate.deliveries)
    )
    for number in range(draws):
        drawn = draw(estimate, seed, number)
        table = compiled.table(
            use * _change(estimate, drawn.deliveries.data).swapaxes(0, 1)[..., None]
        )
        flows.append(table[..., 0].swapaxes(1, 2)[truth.across])
        changes.append(ratio(_total_effect(compiled, drawn.multipliers), undisturbed))
    true = truth.cells.sum(3).swapaxes(1, 2)[truth.across]
    found = {
        "flows": _inside(true, np.array(flows)),
        "pairs": _inside(true.sum(1), np.sum(flows, axis=2)),
    }
    if truth.has_inputs and not truth.pooled:
        output = compiled.output
        own = national_multipliers(compiled.table(compiled.use), output)
        true = national_multipliers(truth.cells, output) * (output > 0)
        found["multipliers"] = _inside(true, own * np.array(changes))
    return {name: figures for name, figures in found.items() if figures}


def _change(estimate: Estimate, drawn: Floats) -> Floats:
    """Drawn deliveries over compiled ones. Margins change as the goods do together."""
    goods, compiled = estimate.space.is_kind(codes.GOOD), estimate.deliveries.data
    change, together = (
        ratio(drawn, compiled, 1.0),
        ratio(drawn[goods].sum(0), compiled[goods].sum(0), 1.0),
    )
    change[estimate.space.is_kind(codes.MARGIN)] = together
    return change


def _total_effect(compiled: Compiled, multipliers: Array) -> Floats:
    """Multipliers times output, by the table's region and seller."""
    truth = compiled.truth
    return (
        truth.regions.T
        @ (plain(multipliers, "region", "industry") * compiled.economy.output.sum(1))
        @ truth.sellers
    )


def _inside(true: Floats, drawn: Floats) -> Coverage:
    """Shares in per cent of the true values above zero, and the width over the median."""
    real = true > 0
    if not real.any():
        return {}
    true = true[real]
    low, median, high = np.quantile(drawn[:, real], list(QUANTILES.values()), axis=0)
    inside = (low <= true) & (true <= high)
    return {
        "count": len(true),
        "inside": 100 * float(inside.mean()),
        "inside_by_value": 100 * float(true[inside].sum() / true.sum()),
        "width": 100 * float(ratio((high - low).sum(), median.sum())),
    }
