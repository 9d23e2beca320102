"""The regional figures under test, each with the firms behind it.

Firms are measured against the compiled figure. Where they add up to more, they are scaled down to
it; where to less, the rest belongs to nobody in particular. So does what government units put in.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.shares import normalised, ratio
from pipeline.accounts.space import Floats
from pipeline.firms.contributions import TRACE, Contributions, ranks
from pipeline.publish.disclosure.rules import firms_that_matter

INDUSTRY, PRODUCT = "industry", "product"

# Sales stand in for unknown output where they come to this share of it.
_SALES_COVER = 0.5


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
        at = region * self.total.shape[1] + cells
        first, counts = self.starts[at], self.starts[at + 1] - self.starts[at]
        rows = np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        if len(cells) == 1:
            return self.amount[rows]
        contributor = np.unique(self.firm[rows], return_inverse=True)[1]
        return np.bincount(contributor, self.amount[rows]).astype(float)


@dataclass(frozen=True)
class Figures:
    by_industry: Figure
    by_product: Figure
    by_both: Figure
    trade: tuple[Figure, ...]


def build_figures(dataset: Dataset, tables: Path, contributions: Contributions) -> Figures:
    """Set the firms' contributions against the working-level tables in the folder `tables`."""
    space, settings = dataset.space, dataset.settings.disclosure
    keep = firms_that_matter(settings)
    supply = pd.read_parquet(tables / "regional_supply.parquet")
    output = space.pivot(supply, region="region", product="product", industry="account").data
    output = output.clip(0)

    sites = contributions.sites
    sites = sites.assign(amount=_sizes(sites, output.sum(axis=1)))
    sites = sites[sites["amount"] > 0]
    made = _by_product(sites, contributions.reported, output, keep)
    trade = []
    for flow, rows in contributions.trade.items() if settings.test_trade else ():
        table = supply
        if flow == codes.GOODS_EXPORTS:
            only = [("account", "==", flow)]
            table = pd.read_parquet(tables / "regional_use.parquet", filters=only)
        total = space.pivot(table[table["account"] == flow], region="region", product="product")
        trade.append(_figure(flow, (PRODUCT,), total.data.clip(0), rows, keep))
    return Figures(
        _figure(codes.OUTPUT, (INDUSTRY,), output.sum(axis=1), sites, keep),
        _figure(codes.OUTPUT, (PRODUCT,), output.sum(axis=2), made, keep),
        _figure(codes.OUTPUT, (PRODUCT, INDUSTRY), output, made, keep),
        tuple(trade),
    )


def _cell_of(rows: pd.DataFrame, axes: tuple[str, ...], shape: tuple[int, ...]) -> NDArray:
    return np.asarray(np.ravel_multi_index([rows[a].to_numpy() for a in ("region", *axes)], shape))


def _within(amount: Floats, cell: NDArray, total: Floats) -> Floats:
    """Scale down the amounts of each cell where they add up to more than its total."""
    found = np.bincount(cell, amount, total.size)
    return amount * ratio(total.ravel(), found).clip(max=1)[cell]


def _figure(
    variable: str, axes: tuple[str, ...], total: Floats, rows: pd.DataFrame, keep: int
) -> Figure:
    """`rows` has one row for each firm in each cell."""
    cell = _cell_of(rows, axes, total.shape)
    amount = _within(rows["amount"].to_numpy(), cell, total)
    private = (amount > 0) & ~rows["public"].to_numpy()
    cell, amount, firm = cell[private], amount[private], rows["firm"].to_numpy()[private]
    order, rank = ranks(cell, amount)
    kept = order[(rank < keep) | (amount >= TRACE * total.ravel()[cell])[order]]
    starts = np.searchsorted(cell[kept], np.arange(total.size + 1))
    flat = total.reshape(len(total), -1)
    return Figure(variable, axes, total.shape[1:], flat, starts, firm[kept], amount[kept])


def _sizes(sites: pd.DataFrame, output: Floats) -> Floats:
    """Each firm's output in each of its regions, adding up to no more than its regional industry.

    Firms of unknown output share what the others leave: by their sales where those cover enough of
    it, else by their wage bills, else by such sales as they have, else equally.
    """
    cell = _cell_of(sites, (INDUSTRY,), output.shape)
    unknown = sites["output"].isna().to_numpy()
    known = _within(sites["output"].fillna(0).to_numpy(), cell, output)

    def in_cell(values: Floats) -> Floats:
        return np.bincount(cell, values, output.size)[cell]

    left = output.ravel()[cell] - in_cell(known)
    left[left < 1e-9 * output.ravel()[cell]] = 0
    sales, wages = (sites[name].to_numpy() * unknown for name in ("sales", "wages"))
    sold = in_cell(sales)
    choices = [sold > _SALES_COVER * left, in_cell(wages) > 0, sold > 0]
    key = np.select(choices, [sales, wages, sales], unknown * sites["firms"].to_numpy(float))
    return known + left * ratio(key, in_cell(key))


def _by_product(
    sites: pd.DataFrame, reported: pd.DataFrame, output: Floats, keep: int
) -> pd.DataFrame:
    """Firms' output by product.

    A surveyed firm has the mix that it reported. The others have the mix of what is then left of
    their regional industry, so only the largest of them can matter to any rule.
    """
    surveyed = sites.merge(reported, on="firm")
    cell = _cell_of(surveyed, (PRODUCT, INDUSTRY), output.shape)
    amount = _within((surveyed["amount"] * surveyed["mix"]).to_numpy(float), cell, output)
    left = output - np.bincount(cell, amount, output.size).reshape(output.shape)
    usual = normalised(np.where(left > 1e-9 * output, left, 0), axis=1)

    others = sites[~sites["firm"].isin(reported["firm"]) & ~sites["public"]]
    order, rank = ranks(
        _cell_of(others, (INDUSTRY,), output.shape[::2]), others["amount"].to_numpy()
    )
    others = others.iloc[order[rank < keep]]
    spread = usual[others["region"], :, others["industry"]] * others[["amount"]].to_numpy()
    row, product = spread.nonzero()
    imputed = others.iloc[row].assign(product=product, amount=spread[row, product])
    return pd.concat([surveyed.assign(amount=amount), imputed], ignore_index=True)
