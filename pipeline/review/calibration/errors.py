"""The size of the model's errors, from tables that its coefficients were not fitted on.

An error is the standard deviation of a logarithm. The gap between a table and the model is taken
apart from the top down: the country's level, each product, each region, each product in each
region, and what is left of each route. A gap in flows counts as the error in the home odds that
would cause it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from pipeline.accounts import families
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.method.trade.attraction import DECAY, STEP, TradeModel
from pipeline.review.calibration.case import Case

_ENOUGH_REGIONS = 5  # with fewer, the regions' totals nearly settle every route
_ENOUGH_SELLERS = 5
_LARGEST_GAP = 3.0

Moments = tuple[float, float]
"""The mean square of some gaps, and the mean square that an error of one would cause."""


def left_out_errors(predictions: Iterable[tuple[Case, TradeModel]]) -> dict[str, float]:
    """Each error that some table can show, pooled over the tables."""
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for case, model in predictions:
        for name, moments in _moments(case, model):
            sums[name] += case.weight * np.array(moments)
    return {
        name: min(float(np.sqrt(found / unit)), _LARGEST_GAP)
        for name, (found, unit) in sums.items()
        if unit > 0
    }


def _moments(case: Case, model: TradeModel) -> Iterator[tuple[str, Moments]]:
    flows = case.flows(model).clip(min=0)
    true = case.true * (flows > 0)
    slopes = ratio(case.flows(model.shifted(STEP, *families.REACHES)) - flows, STEP * flows)

    def taken_out(*over: int, part: float = 1.0) -> Moments:
        """The gaps in sums over these axes. The flows are then scaled to have none."""
        nonlocal flows
        given, modelled, change = (
            x.sum(over, keepdims=True) for x in (true, flows, flows * slopes)
        )
        flows = flows * ratio(given, modelled)
        return _squares(given, modelled, part * ratio(change, modelled))

    yield families.COUNTRY_ERROR, taken_out(0, 1, 2)
    by_product = taken_out(0, 2)
    if has_products := flows.shape[1] >= _ENOUGH_SELLERS:
        yield families.PRODUCT_ERROR, by_product
    if case.regions < _ENOUGH_REGIONS:
        return
    # A flow has two ends, and the odds of each have half of the effect.
    yield families.REGION_ERROR, taken_out(0, 1, part=0.5)
    if has_products:
        yield families.MARKET_ERROR, taken_out(0, part=0.5)
    if case.truth.pooled:
        return
    taken_out(2)
    steeper = model.shifted(STEP, DECAY)
    tilt = np.log(ratio(case.flows(steeper).clip(min=1e-300), case.flows(model), 1.0).clip(1e-9))
    for axis in (0, 2):
        tilt -= ratio((flows * tilt).sum(axis, keepdims=True), flows.sum(axis, keepdims=True))
    if information := (flows * tilt**2).sum():
        change = ((true - flows) * tilt).sum() / information
        yield families.DECAY_ERROR, ((change * STEP) ** 2, 1.0)
    market = case.truth.cells.sum((0, 2, 3))[:, None]
    yield families.ROUTE_ERROR, _squares(true, flows, np.log10(ratio(flows, market).clip(1e-9, 1)))


def _squares(true: Floats, modelled: Floats, effect: Floats) -> Moments:
    """Means by value, over the sums that both the table and the model have."""
    weights = (true + modelled) * (true > 0) * (modelled > 0)
    gaps = np.log(np.where(weights > 0, ratio(true, modelled), 1)).clip(-_LARGEST_GAP, _LARGEST_GAP)
    weights = weights / weights.sum()
    return float((weights * gaps**2).sum()), float((weights * effect**2).sum())
