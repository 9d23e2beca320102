"""A whole calibration: the coefficients, and how each table fares when it is left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts.families import COEFFICIENTS
from pipeline.review.calibration.case import Case
from pipeline.review.calibration.errors import Prediction, left_out_errors
from pipeline.review.calibration.odds import fit_odds


@dataclass(frozen=True)
class Calibration:
    coefficients: pd.DataFrame  # the table trade_coefficients
    scores: pd.DataFrame  # of flows by seller and pair of regions, a row for each table

    @classmethod
    def of(cls, cases: Sequence[Case]) -> Self:
        """With one table nothing can be left out, so there are no errors among the coefficients."""
        fitted, rows, predictions = fit_odds(cases), [], []
        for case in cases:
            row = {"table": case.name, **_scores(case, fitted, "")}
            if others := [other for other in cases if other is not case]:
                without = fit_odds(others)
                predictions.append(Prediction.of(case, case.with_coefficients(without)))
                row |= _scores(case, without, "_left_out")
            rows.append(row)
        found = fitted | left_out_errors(predictions)
        values = [(name, round(found[name], 2)) for name in COEFFICIENTS if name in found]
        return cls(pd.DataFrame(values, columns=["name", "value"]), pd.DataFrame(rows))


def _scores(case: Case, coefficients: dict[str, float], suffix: str) -> dict[str, float]:
    flows, true = case.flows(case.with_coefficients(coefficients)), case.true
    return {
        f"error{suffix}": 100 * np.abs(flows - true).sum() / true.sum(),
        f"volume{suffix}": 100 * flows.sum() / true.sum(),
    }
