"""The published cells that firm data informs and that a firm dominates.

They are too many to merge away, so the release takes them from keys.
"""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, as_destination, as_origin, full, where
from pipeline.accounts.roles import given
from pipeline.accounts.tables import CROSS, FLOW, RegionalTables
from pipeline.firms.contributions import Contributions, ranks
from pipeline.publish.disclosure.figures import Figures
from pipeline.publish.disclosure.rules import firms_that_matter, is_unsafe
from pipeline.publish.keyed import Keyed
from pipeline.publish.level import Level


def keyed_cells(
    level: Level, tables: RegionalTables, figures: Figures, found: Contributions
) -> Keyed:
    """Test the cells of the published level. Those of merged industries are keyed in any case.

    A cell of the supply or use table is tested if a surveyed firm reports it. Special products,
    imported inputs and flows are tested on the extracts' own sums, however large the compiled cell
    is. Imports beyond an industry's use are for investment or resale, but nothing tells whose. So
    the largest firms' are then taken to be its inputs, unless it is an industry of traders.
    """
    space, settings = level.space, level.dataset.settings.disclosure
    tested = ~space.in_extra_regio | settings.test_extra_regio
    unmerged = tested & ~level.is_merged("industry")
    made = level.summed(abs(tables.output))
    used = space.relabel(level.summed(abs(tables.use)), account="industry")
    is_trader = Array(given(space, codes.TRADE, codes.RETAIL), [space.axes["industry"]])

    def dominated(rows: pd.DataFrame | None, most: Array | float = np.inf) -> Array:
        return _dominated(level, rows, full(made.axes, most).transpose(*CROSS))

    cells, flows = found.cells, space.zeros(*FLOW) > 0
    for rows in found.flows.values():
        flows |= _dominated(level, rows, full(flows.axes, np.inf))
    supply = dominated(figures.made) | dominated(cells.get(codes.OUTPUT))
    use = dominated(figures.bought) | dominated(cells.get(codes.INTERMEDIATE_USE))
    imports = dominated(cells.get(codes.GOODS_IMPORTS), where(is_trader, np.inf, used))
    return Keyed(
        supply=supply & (made > 0) & unmerged,
        use=use & (used > 0) & unmerged,
        imports=imports & (used > 0) & unmerged,
        flows=flows & as_origin(tested) & as_destination(tested),
    )


def _dominated(level: Level, rows: pd.DataFrame | None, most: Array) -> Array:
    """A mask of the cells whose rows break a rule, if none holds more than `most`.

    A firm in merged cells is one contributor.
    """
    result, axes = full(most.axes, False), most.axes.names
    if rows is None or rows.empty:
        return result
    places = [level.positions(axis)[rows[axis].to_numpy()] for axis in axes]
    cell = np.asarray(np.ravel_multi_index(places, result.shape))
    if "surveyed" in rows:
        informed = np.bincount(cell, rows["surveyed"], result.size)[cell] > 0
        rows, cell = rows[informed], cell[informed]
    cell, cells = pd.factorize(cell)
    amount, private = rows["amount"].to_numpy(), ~rows["public"].to_numpy()
    total = np.minimum(np.bincount(cell, amount, len(cells)), most.data.ravel()[cells])

    pair, pairs = pd.factorize(rows["firm"].to_numpy(int)[private] * len(cells) + cell[private])
    cell, amount = pairs % max(len(cells), 1), np.bincount(pair, amount[private]).astype(float)
    order, rank = ranks(cell, amount)
    settings = level.dataset.settings.disclosure
    ranked = np.zeros((firms_that_matter(settings), len(cells)))
    leads = rank < len(ranked)
    ranked[rank[leads], cell[order[leads]]] = amount[order[leads]]
    result.data.ravel()[cells] = is_unsafe(ranked, total, settings)
    return result
