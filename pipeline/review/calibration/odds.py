"""The coefficients of the home odds, by Poisson pseudo-likelihood on the flows between regions."""

from collections.abc import Sequence

import numpy as np

from pipeline.accounts.families import FAMILIES, GOODS, LOCAL, LOCALNESS, OPENNESS, REACHES, TRADED
from pipeline.accounts.labelled import plain
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.method.trade.attraction import STEP, TERM
from pipeline.review.calibration.case import Case

# What is assumed before any table is seen. It owes nothing to the default coefficients, so that a
# table that is left out has no say.
_START = {GOODS: 0.0, TRADED: 1.0, LOCAL: 3.0}
_REACH_SPREAD, _FAMILY_SPREAD = 5.0, 2 / 3
_SIGN_SPREADS = {OPENNESS: 3.0, LOCALNESS: 0.5}
_TABLE_WORTH = 80.0  # observations: a table's cells are far from independent
_MOST_ROUNDS, _MOST_STEP, _SETTLED = 30, 1.0, 2e-3


def fit_odds(cases: Sequence[Case]) -> dict[str, float]:
    """Each table counts alike, whatever its size. Families are drawn towards their reach's mean."""
    start, precision = _assumed()
    values = start
    for _ in range(_MOST_ROUNDS):
        slope, curvature = precision @ (values - start), precision
        for case in cases:
            own_slope, own_curvature = _scores(case, _named(values))
            slope, curvature = slope + own_slope, curvature + own_curvature
        step = np.linalg.solve(curvature, slope)
        values = values - step / max(np.abs(step).max() / _MOST_STEP, 1)
        if np.abs(step).max() < _SETTLED:
            break
    return _named(values)


def _named(values: Floats) -> dict[str, float]:
    return dict(zip(TERM.labels.tolist(), values.tolist(), strict=True))


def _assumed() -> tuple[Floats, Floats]:
    """The mean and the precision of the coefficients."""
    reaches = np.array([FAMILIES[n].reach if n in FAMILIES else "" for n in TERM.labels.tolist()])
    spreads = np.array([_SIGN_SPREADS.get(name, _FAMILY_SPREAD) for name in TERM.labels.tolist()])
    together = np.equal.outer(reaches, reaches) & (reaches != "")
    start = np.array([_START.get(reach, 0.0) for reach in reaches])
    return start, np.linalg.inv(np.diag(spreads**2) + _REACH_SPREAD**2 * together)


def _scores(case: Case, coefficients: dict[str, float]) -> tuple[Floats, Floats]:
    """The gradient of a table's deviance, and its Fisher information.

    A product's deliveries depend on its own odds alone, so one more solution gives every slope.
    """
    model = case.with_coefficients(coefficients)
    deliveries = case.by_product(model)
    change = (case.by_product(model.shifted(STEP, *REACHES)) - deliveries) / STEP
    slopes = case.in_table(change, plain(model.terms, "product", TERM)).reshape(-1, len(TERM))
    flows, true = (
        case.in_table(deliveries, np.ones((len(deliveries), 1))).ravel(),
        case.true.ravel(),
    )
    relative = ratio(slopes, flows.clip(min=0)[:, None])
    worth = _TABLE_WORTH * case.weight / true.sum()
    return worth * relative.T @ (flows - true), worth * relative.T @ slopes
