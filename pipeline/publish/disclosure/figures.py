"""The regional figures under test, each with the firms behind it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import Array, at, plain, positive_part
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import CROSS, RegionalTables
from pipeline.firms.contributions import TRACE, Contributions, ranks
from pipeline.publish.disclosure import sizes
from pipeline.publish.disclosure.rules import firms_that_matter
from pipeline.publish.disclosure.sizes import INDUSTRY, PRODUCT


@dataclass(frozen=True, eq=False)
class Figure:
    """One variable by region and by the codes of `axes`, which are flattened into cells."""

    variable: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    total: Floats  # region x cell
    starts: NDArray  # where the rows of each region and cell start in `firm` and `amount`
    firm: NDArray
    amount: Floats

    def firms(self, region: int, cells: NDArray) -> Floats:
        """Each firm's amount in a sum of cells. A firm in several of them is one contributor."""
        place = region * self.total.shape[1] + cells
        first, counts = self.starts[place], self.starts[place + 1] - self.starts[place]
        rows = np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        if len(cells) == 1:
            return self.amount[rows]
        contributor = np.unique(self.firm[rows], return_inverse=True)[1]
        return np.bincount(contributor, self.amount[rows]).astype(float)


@dataclass(frozen=True)
class Figures:
    """`made` and `bought` are the firms' amounts in the cells of the supply and use tables.

    `unseen` are the industries that have output in some region where the register has no firm.
    """

    by_industry: Figure
    by_product: Figure
    by_both: Figure
    value_added: Figure
    others: tuple[Figure, ...]
    made: pd.DataFrame
    bought: pd.DataFrame
    unseen: list[str]


def build_figures(dataset: Dataset, tables: RegionalTables, found: Contributions) -> Figures:
    """Set the firms' contributions against the working-level tables."""
    space, settings = dataset.space, dataset.settings.disclosure
    keep = firms_that_matter(settings)

    def figure(variable: str, total: Array, rows: pd.DataFrame) -> Figure:
        axes = tuple(axis for axis in (PRODUCT, INDUSTRY) if axis in total.axes)
        return _figure(variable, axes, plain(total, "region", *axes), rows, keep)

    def by_industry(total: Array) -> Floats:
        return plain(total, "region", INDUSTRY)

    output = positive_part(tables.output)
    inputs = positive_part(space.relabel(tables.use, account=INDUSTRY))
    added = abs(tables.value_added.sum("component"))
    wages = abs(at(tables.value_added, component=codes.COMPENSATION))
    sites = sizes.sized_sites(dataset, found.sites, by_industry(output.sum(PRODUCT)))
    buyers, earners = sizes.inputs_and_value_added(
        sites, by_industry(inputs.sum(PRODUCT)), by_industry(added)
    )
    made = sizes.by_product(sites, found.reported, plain(output, *CROSS), keep)

    others = [figure(codes.COMPENSATION, wages, sizes.wages(sites, by_industry(wages)))]
    if settings.test_trade:
        totals = {flow: at(tables.use, account=flow) for flow in codes.EXPORTS}
        totals[codes.SERVICE_EXPORTS] = totals[codes.SERVICE_EXPORTS] * space.of_kind(codes.SERVICE)
        totals[codes.GOODS_IMPORTS] = tables.goods_imports
        # Without customs lines, a product's makers export it. Goods in P62 are sold to visitors.
        traders = dict.fromkeys(codes.EXPORTS, made) | found.trade
        others += [figure(f, positive_part(totals[f]), rows) for f, rows in traders.items()]
    return Figures(
        figure(codes.OUTPUT, output.sum(PRODUCT), sites),
        figure(codes.OUTPUT, output.sum(INDUSTRY), made),
        figure(codes.OUTPUT, output, made),
        figure(codes.VALUE_ADDED, added, earners),
        tuple(others),
        made,
        sizes.by_product(buyers, found.bought, plain(inputs, *CROSS), keep),
        [space.industries[n] for n in np.unique(sites.query("unseen and amount > 0")[INDUSTRY])],
    )


def _figure(
    variable: str, axes: tuple[str, ...], total: Floats, rows: pd.DataFrame, keep: int
) -> Figure:
    """`rows` has one row for each private firm in each cell."""
    cell = sizes.cell_of(rows, axes, total.shape)
    amount = sizes.scaled(rows["amount"].to_numpy(), cell, total)
    private = (amount > 0) & ~rows["public"].to_numpy()
    cell, amount, firm = cell[private], amount[private], rows["firm"].to_numpy()[private]
    order, rank = ranks(cell, amount)
    kept = order[(rank < keep) | (amount >= TRACE * total.ravel()[cell])[order]]
    starts = np.searchsorted(cell[kept], np.arange(total.size + 1))
    flat = total.reshape(len(total), -1)
    return Figure(variable, axes, total.shape[1:], flat, starts, firm[kept], amount[kept])
