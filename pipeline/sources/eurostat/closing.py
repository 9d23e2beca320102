"""Check the national identities, and close the gaps that coarse rounding leaves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat.sut import MARGINS, STOCKS, SupplyUse
from pipeline.sources.wording import amount

# A gap is measured against the larger of these shares, of its line and of national output.
_OF_LINE, _OF_NATION = 1e-3, 1e-5
_LEFT = 0.5  # up to so many times that, the compilation absorbs it, and reports it
_REFUSED = 10
_STEPS = 12  # of the last published digit: what rounding can add up to in a line of 140 cells


def closed(tables: SupplyUse, notes: list[str]) -> SupplyUse:
    """Tables whose identities hold up to rounding, without empty lines. Output does not change."""
    supply, use, added = tables.supply.copy(), tables.use.copy(), tables.value_added.copy()
    nation, industries = tables.output.to_numpy().sum(), added.columns
    cells = use.to_numpy()[use.to_numpy() != 0]
    step = next(
        (s for s in (1, 0.1) if np.isclose(cells / s, (cells / s).round(), 0).mean() > 0.5), 0
    )

    def to_close(gaps: pd.Series, sizes: pd.Series, identity: str, remedy: str) -> pd.Series:
        times = gaps.abs() / np.maximum(_OF_LINE * sizes.abs(), _OF_NATION * nation)
        worst = gaps[(times > _REFUSED) & (gaps.abs() > _STEPS * step)].sort_values(
            key=abs, ascending=False
        )
        if len(worst):
            raise InputError(
                f"In the national tables, {identity} is far from zero: {_named(worst)}. "
                "Download the supply and the use table whole, on the same day."
            )
        if len(chosen := gaps[times > _LEFT]):
            notes.append(f"As published, {identity} is not zero: {_named(chosen)}. {remedy}")
        return gaps.where(times > _LEFT, 0.0)

    # A service cannot earn more margins than its supply, and earns all of it if it has no use.
    most = supply.drop(columns=MARGINS).sum(axis=1).clip(lower=0)
    is_spent = (supply[MARGINS] < -most) | ((supply[MARGINS] < 0) & use.eq(0).all(axis=1))
    supply[MARGINS] = supply[MARGINS].mask(is_spent, -most)
    carried = supply[MARGINS].clip(lower=0)
    gap = to_close(
        supply[[MARGINS]].sum(),
        carried.to_frame().sum(),
        "the sum of the margins",
        "The margins on goods are scaled to close it.",
    )
    if carried.any():
        supply[MARGINS] -= gap[MARGINS] * carried / carried.sum()
    use[STOCKS] += to_close(
        supply.sum(axis=1) - use.sum(axis=1),
        supply.sum(axis=1),
        "supply less use",
        "The gap is added to changes in inventories.",
    )
    added.iloc[-1] += to_close(
        tables.output.sum() - use[industries].sum() - added.sum(),
        tables.output.sum(),
        "output less inputs and value added",
        f"The gap is added to {added.index[-1]}.",
    )
    products = supply.index[supply.ne(0).any(axis=1) | use.ne(0).any(axis=1)]
    idle = industries[~pd.concat([supply, use, added])[industries].ne(0).any()]
    return replace(
        tables,
        supply=supply.loc[products].drop(columns=idle),
        use=use.loc[products].drop(columns=idle),
        value_added=added.drop(columns=idle),
    )


def _named(gaps: pd.Series) -> str:
    return listed(f"{code} {amount(gap)}" for code, gap in gaps.items())
