"""Check an import's national identities, and close the gaps that coarse rounding leaves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.national.published import Published, added
from pipeline.sources.wording import amount

# A gap is measured against the larger of these shares, of its line and of national output.
_OF_LINE, _OF_NATION = 1e-3, 1e-5
_LEFT = 0.5  # up to so many times that, the compilation absorbs it, and reports it
_REFUSED = 10
_STEPS = 12  # of the last published digit: what rounding can add up to in a line of 140 cells


def closed(tables: Published, remedy: str, notes: list[str]) -> Published:
    """Tables whose identities hold up to rounding. Output does not change."""
    supply, use, industries = tables.supply.copy(), tables.use, tables.industries.index
    nation = tables.output.to_numpy().sum()
    cells = tables.primary.reindex(codes.COMPONENTS).stack().dropna().to_numpy()
    cells = cells[cells != 0] if cells.any() else np.array([np.pi])
    step = next(
        (s for s in (1, 0.1) if np.isclose(cells / s, (cells / s).round(), 0).mean() > 0.5), 0
    )

    def to_close(gaps: pd.Series, sizes: pd.Series, identity: str, done: str) -> pd.Series:
        times = gaps.abs() / np.maximum(_OF_LINE * sizes.abs(), _OF_NATION * nation)
        worst = gaps[(times > _REFUSED) & (gaps.abs() > _STEPS * step)]
        if len(worst):
            raise InputError(
                f"In the national tables, {identity} is far from zero: {_named(worst)}. {remedy}"
            )
        if len(chosen := gaps[times > _LEFT]):
            notes.append(f"As published, {identity} is not zero: {_named(chosen)}. {done}")
        return gaps.where(times > _LEFT, 0.0)

    for pool in tables.pools:
        # A service cannot earn more margins than its supply, and earns all of it if it has no use.
        most = supply.drop(columns=pool).sum(axis=1).clip(lower=0)
        alone = supply[tables.pools].lt(0).sum(axis=1) == 1
        is_spent = (supply[pool] < 0) & alone & ((supply[pool] < -most) | use.eq(0).all(axis=1))
        supply[pool] = supply[pool].mask(is_spent, -most)
        carried = supply[pool].clip(lower=0)
        gap = to_close(
            supply[[pool]].sum(),
            carried.to_frame().sum(),
            "the sum of the margins",
            "The margins on goods are scaled to close it.",
        )
        if carried.any():
            supply[pool] -= gap[pool] * carried / carried.sum()
    stocks = to_close(
        supply.sum(axis=1) - use.sum(axis=1),
        supply.sum(axis=1),
        "supply less use",
        "The gap is added to changes in inventories.",
    )
    rows = tables.primary.reindex(columns=industries, fill_value=0.0)
    residual = codes.VALUE_ADDED if codes.VALUE_ADDED in rows.index else codes.OPERATING_SURPLUS
    surplus = to_close(
        tables.output.sum() - use[industries].sum() - rows.sum(),
        tables.output.sum(),
        "output less inputs and value added",
        f"The gap is added to {residual}.",
    )
    return replace(
        tables,
        supply=supply,
        use=added(use, codes.INVENTORIES, stocks),
        primary=added(tables.primary.T, residual, surplus).T,
    )


def _named(gaps: pd.Series) -> str:
    largest_first = gaps.sort_values(key=abs, ascending=False)
    return listed(f"{code} {amount(gap)}" for code, gap in largest_first.items())
