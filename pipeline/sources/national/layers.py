"""The matrices of imports, taxes and margins by product and user, where they are published."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.fitting import Total, fit
from pipeline.sources.national.published import (
    BASIC_USE,
    USE_IMPORTS,
    USE_MARGINS,
    USE_TAXES,
    Published,
    spread,
    total,
)
from pipeline.sources.wording import amount

_TITLES = {
    USE_IMPORTS: "use table of imports",
    USE_TAXES: "table of taxes less subsidies",
    USE_MARGINS: "table of margins",
    BASIC_USE: "use table at basic prices",
}
_LARGEST_GAP = 0.05  # of a column of the supply table
_TRUST = 1e6  # of totals by user, which rounding keeps from holding exactly
_LEAST = 1e-3  # of its share by use, which a cell starts with


def reconciled(
    tables: Published, unknown: Mapping[str, pd.DataFrame], notes: list[str]
) -> Published:
    """Make each matrix add up to its columns of the supply table, or set it aside.

    `unknown` has, for a matrix with unpublished cells, how likely each is to hold something.
    """
    taxes, margins = total(tables.supply, codes.NET_TAXES), total(tables.supply, *tables.pools)
    totals = {USE_IMPORTS: tables.imports, USE_TAXES: taxes, USE_MARGINS: margins}
    totals[BASIC_USE] = tables.use.sum(axis=1) - taxes - margins
    layers = {}
    for name, matrix in tables.layers.items():
        matrix = matrix.reindex_like(tables.use).fillna(0.0)
        if name == USE_MARGINS and not matrix[margins < 0].any(axis=None):
            totals[name] = margins.clip(lower=0)  # it leaves out the services that earn them
        open_cells = unknown.get(name, 0.0 * matrix).reindex_like(matrix).fillna(0.0)
        layer = _reconciled(matrix, open_cells, totals[name], tables.use, _TITLES[name], notes)
        if layer is not None:
            layers[name] = layer
    return replace(tables, layers=layers)


def _reconciled(
    matrix: pd.DataFrame,
    unknown: pd.DataFrame,
    totals: pd.Series,
    use: pd.DataFrame,
    title: str,
    notes: list[str],
) -> pd.DataFrame | None:
    """Give what a product's cells leave of its total to the unpublished ones, or else to all."""
    rest = totals - matrix.sum(axis=1)
    room = use.abs().where(unknown > 0, 0.0)
    fits = (rest.abs() <= room.sum(axis=1)) & (rest * totals > 0)
    fits |= (totals < 0) & (unknown > 0).all(axis=1)
    estimated, gap = rest[fits].abs().sum(), rest[~fits].abs().sum()
    if gap > _LARGEST_GAP * totals.abs().sum() or not matrix.to_numpy().any():
        notes.append(
            f"The {title} is set aside: its product totals differ by {amount(gap + estimated)} "
            "from the supply table. The compilation estimates it."
        )
        return None
    if estimated + gap > 1e-3:
        notes.append(
            f"The {title} is made to add up to the supply table: {amount(estimated)} goes to its "
            f"unpublished cells in proportion to use, and {amount(gap)} to its published ones."
        )
    weights = ((room * unknown).mul(fits, axis=0), matrix.abs(), use.abs())
    return matrix + spread(rest, *weights, 0 * use + matrix.abs().sum())


def from_basic_prices(tables: Published, notes: list[str]) -> Published:
    """What lies between purchasers' and basic prices is taxes and margins. Tell the two apart."""
    layers = dict(tables.layers)
    basic = layers.pop(BASIC_USE, None)
    if (
        basic is not None
        and USE_MARGINS in layers
        and layers[USE_MARGINS].sum().sum() > 0.5 * layers[USE_MARGINS].abs().sum().sum()
    ):
        del layers[USE_MARGINS]  # basic prices tell the same, and who earns the margins too
    missing = [name for name in (USE_TAXES, USE_MARGINS) if name not in layers]
    if basic is None or not missing:
        return replace(tables, layers=layers)
    between = (tables.use - basic).round(9)
    if len(missing) == 2:
        layers[USE_MARGINS] = _margins_within(between, tables)
        notes.append(
            f"Taxes and margins by user, {amount(between.clip(lower=0).sum().sum())} together, are "
            "the difference between the use tables at purchasers' and at basic prices. The rows "
            "of trade and transport show each user's margins, and the rest is taxes."
        )
    else:
        notes.append(f"The {_TITLES[missing[0]]} is taken as the difference of the other tables.")
    other = USE_MARGINS if missing[0] == USE_TAXES else USE_TAXES
    layers[missing[0]] = between - layers[other]
    return replace(tables, layers=layers)


def _margins_within(between: pd.DataFrame, tables: Published) -> pd.DataFrame:
    """Margins that add up to their column by product, and to nothing for each user."""
    margins, taxes = total(tables.supply, *tables.pools), total(tables.supply, codes.NET_TAXES)
    use, earns, carries = tables.use, margins < 0, margins > 0
    result = 0.0 * use
    if not carries.any() or not earns.any():
        return result
    result[earns] = (between - spread(taxes, use.clip(lower=0), between.abs()))[earns]
    by_use = use.mul(margins / use.abs().sum(axis=1), axis=0).fillna(0.0)
    # Taxes are a share of what lies between the prices. Subsidies go by use.
    seed = between.mul(margins / (margins + taxes.clip(lower=0)), axis=0)
    seed -= spread(taxes.clip(upper=0), use.clip(lower=0))
    seed = seed.where(seed * by_use > 0, _LEAST * by_use)[carries]
    paid = -result.sum()
    totals = [
        Total("users", (1,), paid.where(paid * seed.sum() > 0).to_numpy(), reliability=_TRUST),
        Total("products", (0,), margins[carries].where(seed.gt(0).any(axis=1)).to_numpy()),
    ]
    # As far as the totals allow, no margin is so large that it leaves a taxed product a subsidy.
    most = np.maximum(between[carries], seed).where((seed > 0).mul(taxes[carries] > 0, axis=0))
    bounded = fit(seed.to_numpy(), totals, upper=most.fillna(np.inf).to_numpy(), tolerance=1e-8)
    start = bounded.values if bounded.converged else seed.to_numpy()
    result[carries] = fit(start, totals, tolerance=1e-8).require()
    return result
