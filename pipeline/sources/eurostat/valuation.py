"""The matrices of imports, taxes and margins by product and user, where they are published."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.sources.eurostat.catalogue import Table
from pipeline.sources.eurostat.grid import ABSENT_WEIGHT, KNOWN, WITHHELD, Grid
from pipeline.sources.eurostat.sut import IMPORTS, MARGINS, SupplyUse
from pipeline.sources.wording import amount

_LARGEST_GAP = 0.05  # of a column of the supply table


def valuation_layers(
    tables: SupplyUse, grids: Mapping[Table, Grid], notes: list[str]
) -> dict[str, pd.DataFrame]:
    """Matrices by column of the supply table, each adding up to that column.

    One that is missing is the difference of the others, if they are all there.
    """
    use = tables.use
    known = {t: grid.select(list(use.index), list(use)) for t, grid in grids.items()}
    known[Table.USE] = Grid(use, pd.DataFrame(KNOWN, use.index, use.columns))
    for whole, *parts in (
        (Table.BASIC_USE, Table.DOMESTIC_USE, Table.IMPORT_USE),
        (Table.USE, Table.BASIC_USE, Table.MARGINS, Table.TAXES),
    ):
        missing = [table for table in parts if table not in known]
        if whole in known and len(missing) == 1:
            others = [known[table] for table in parts if table in known]
            states = np.maximum.reduce([grid.states for grid in (known[whole], *others)])
            values = known[whole].values - sum(grid.values for grid in others)
            states = pd.DataFrame(states, use.index, use.columns)
            known[missing[0]] = Grid(values.round(6).where(states == KNOWN, 0.0), states)
    columns = {IMPORTS: Table.IMPORT_USE, codes.NET_TAXES: Table.TAXES, MARGINS: Table.MARGINS}
    layers = {}
    for column, table in columns.items():
        if table not in known:
            continue
        layer = _reconciled(known[table], tables.supply[column], use, table, notes)
        if layer is not None:
            layers[column] = layer
            if table not in grids:
                notes.append(f"The {table.title} is taken as the difference of the other tables.")
    return layers


def _reconciled(
    grid: Grid, totals: pd.Series, use: pd.DataFrame, table: Table, notes: list[str]
) -> pd.DataFrame | None:
    """Give what a product's cells leave of its total to the unpublished ones, or else to all."""
    rest = totals - grid.values.sum(axis=1)
    room = use.abs().where(grid.states != KNOWN, 0.0)
    fits = (rest.abs() <= room.sum(axis=1)) & (rest * totals > 0)
    fits |= (totals < 0) & (grid.states != KNOWN).all(axis=1)
    estimated, gap = rest[fits].abs().sum(), rest[~fits].abs().sum()
    if gap > _LARGEST_GAP * totals.abs().sum() or not grid.values.to_numpy().any():
        notes.append(
            f"The {table.title} is set aside: its product totals differ by "
            f"{amount(gap + estimated)} from column {totals.name} of the supply table. The "
            "compilation estimates it."
        )
        return None
    unpublished = room * np.where(grid.states == WITHHELD, 1, ABSENT_WEIGHT)
    choices = (unpublished.mul(fits, axis=0), grid.values.abs(), use.abs())
    weights = 0 * use + grid.values.abs().sum()
    for choice in reversed(choices):
        weights.loc[choice.any(axis=1)] = choice
    if estimated + gap > 1e-3:
        notes.append(
            f"The {table.title} is made to add up to the supply table: {amount(estimated)} goes to "
            f"its unpublished cells in proportion to use, and {amount(gap)} to its published ones."
        )
    return grid.values + weights.mul(rest / weights.sum(axis=1), axis=0)
