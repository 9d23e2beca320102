"""The Leontief inverse, open and closed for households, and the Ghosh inverse."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.publish.iotable import IOTable

LARGEST_MULTIPLIER = 1e6  # beyond it, the inverse is made of the table's rounding


def per_unit(amounts: pd.DataFrame | pd.Series, table: IOTable) -> Floats:
    """Amounts[..., sector] over each sector's output. A sector without output gets zeros."""
    return ratio(amounts.to_numpy(), table.output.to_numpy())


def leontief(table: IOTable) -> Floats:
    """L = (I - A)⁻¹: the output of each sector (rows) per unit of final demand for each."""
    coefficients = per_unit(table.Z, table)
    inverse = _inverse(coefficients)
    if inverse is None:
        closed = table.Z.columns[coefficients.sum(axis=0) > 1 - 1 / LARGEST_MULTIPLIER]
        raise InputError(
            "The table has no Leontief inverse: the domestic inputs of "
            f"{listed(' '.join(sector) for sector in closed)} use up their whole output. "
            "Group them with other industries by --aggregate."
        )
    return inverse


def ghosh(table: IOTable, inverse: Floats) -> Floats:
    """G = (I - B)⁻¹ = x̂⁻¹ L x̂: the output of each sector (columns) per unit of primary input."""
    output = table.output.to_numpy()
    scale = np.where(output != 0, output, 1.0)
    return inverse * scale / scale[:, None]


def closed_leontief(table: IOTable, inverse: Floats, income: pd.Series) -> Floats | None:
    """The sectors' block of the inverse with each region's households made a sector (type II).

    Income earned in a region is spent as that region's households spend, imports and taxes
    included. Their spending per unit of income is that of the table, but at most one: where
    they spend more than `income`, the rest comes from sources that the model does not move.
    Returns None where nothing leaks, so that the effects would be infinite.
    """
    purchases = table.final_demand.xs(codes.HOUSEHOLDS, axis=1, level="final_use")
    leaks = table.final_imports.sum() + table.final_taxes.sum()
    spending = purchases.sum() + leaks.xs(codes.HOUSEHOLDS, level="final_use")
    earner = region_rows(table)
    means = np.maximum(spending.to_numpy(), earner @ income.to_numpy())
    basket = np.divide(purchases.to_numpy(), means, out=np.zeros(purchases.shape), where=means > 0)
    earned = (earner * per_unit(income, table)) @ inverse  # region × sector
    rounds = _inverse(earned @ basket)  # Miyazawa's multiplier of income between regions
    if rounds is None:
        return None
    return inverse + (inverse @ basket @ rounds) @ earned


def region_rows(table: IOTable) -> Floats:
    """A region × sector matrix, with a one where the sector lies in the region."""
    position, regions = pd.factorize(table.output.index.get_level_values("region"))
    return np.eye(len(regions))[:, position]


def _inverse(coefficients: Floats) -> Floats | None:
    """(I - coefficients)⁻¹, or None where the rounds of demand do not die out."""
    try:
        inverse = np.asarray(np.linalg.inv(np.eye(len(coefficients)) - coefficients), float)
    except np.linalg.LinAlgError:
        return None
    totals = inverse.sum(axis=0)
    diverges = (totals <= 0).any() and (coefficients >= 0).all()
    return None if diverges or not np.abs(totals).max() < LARGEST_MULTIPLIER else inverse
