"""How near a table comes to a published one: its cells, its volume of trade, its multipliers."""

import numpy as np

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.review.backtest.methods import METHODS
from pipeline.review.backtest.tables import Compiled
from pipeline.review.backtest.truth import Truth

Scores = dict[str, float | None]
"""A score is None where the published table cannot tell."""

OWN = "irio"


def score_methods(compiled: Compiled) -> dict[str, Scores]:
    """The scores of the compiled table, then of each method on the same regional tables."""

    def scored(use: Floats) -> Scores:
        table, truth = compiled.table(use), compiled.truth
        return cell_scores(truth, table) | multiplier_scores(truth, table, compiled.output)

    others = {name: scored(compiled.sourced(f(compiled.economy))) for name, f in METHODS.items()}
    return {OWN: scored(compiled.use), **others}


def cell_scores(truth: Truth, table: Floats) -> Scores:
    """WAPE is the sum of absolute errors over the sum of true values, in per cent."""
    across = truth.across
    errors, sizes, true, compiled = (
        values.sum((1, 3))
        for values in (np.abs(table - truth.cells), np.abs(truth.cells), truth.cells, table)
    )
    return {
        "wape": _over(100 * errors.sum(), sizes.sum()),
        "wape_interregional": _over(100 * errors[across].sum(), sizes[across].sum()),
        "interregional_volume_ratio": _over(compiled[across].sum(), true[across].sum()),
    }


def multiplier_scores(truth: Truth, table: Floats, output: Floats) -> Scores:
    """Mean absolute errors of type I output multipliers in per cent, weighted by output.

    The regional multiplier counts a region's own deliveries alone, the national one all.
    """
    scores: Scores = {"regional_multiplier_error": None, "national_multiplier_error": None}
    if not truth.has_inputs:
        return scores
    measures = [regional_multipliers] + [national_multipliers] * (not truth.pooled)
    for name, measure in zip(scores, measures, strict=False):
        errors = np.abs(ratio(measure(table, output), measure(truth.cells, output), 1.0) - 1)
        scores[name] = _over(100 * (errors * output).sum(), output.sum())
    return scores


def regional_multipliers(table: Floats, output: Floats) -> Floats:
    regions = np.arange(len(output))
    return _column_sums(ratio(table[regions, :, regions, : output.shape[1]], output[:, None]))


def national_multipliers(table: Floats, output: Floats) -> Floats:
    coefficients = ratio(table[..., : output.shape[1]], output).reshape(output.size, -1)
    return _column_sums(coefficients).reshape(output.shape)


def _column_sums(coefficients: Floats) -> Floats:
    """Those of the Leontief inverse of each matrix."""
    system = np.eye(coefficients.shape[-1]) - coefficients.mT
    return np.linalg.solve(system, np.ones((*system.shape[:-1], 1)))[..., 0].astype(float)


def _over(amount: float, base: float) -> float | None:
    return float(amount / base) if base else None
