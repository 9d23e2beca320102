"""Each firm's part of its regional industry's output, inputs, value added and wages.

The firms of a cell are scaled, up or down, to the compiled figure. So a gap between the extracts
and the accounts is shared by the known firms, and hides none of them. Government units and the sum
of the small firms take their shares too.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.roles import given
from pipeline.accounts.shares import normalised, ratio
from pipeline.accounts.space import Floats
from pipeline.firms.contributions import ranks
from pipeline.firms.leaders import THE_REST
from pipeline.sources.schemas.disclosure import WITHOUT_FIRMS

INDUSTRY, PRODUCT = "industry", "product"

# Sales stand in for unknown output where they come to this share of it.
_SALES_COVER = 0.5


def cell_of(rows: pd.DataFrame, axes: tuple[str, ...], shape: tuple[int, ...]) -> NDArray:
    return np.asarray(np.ravel_multi_index([rows[a].to_numpy() for a in ("region", *axes)], shape))


def scaled(amount: Floats, cell: NDArray, total: Floats, most: float = np.inf) -> Floats:
    """Scale the amounts of each cell to its total, but by no more than the factor `most`."""
    found = np.bincount(cell, amount, total.size)
    return amount * ratio(total.ravel(), found).clip(max=most)[cell]


def sized_sites(dataset: Dataset, sites: pd.DataFrame, output: Floats) -> pd.DataFrame:
    """The sites, with the `unseen` firms, and each one's `amount` of `output`."""
    sites, unseen = sites.assign(unseen=False), _unseen_firms(dataset, sites).assign(unseen=True)
    unseen["firm"] = np.arange(len(unseen)) + sites["firm"].max() + 1
    sites = pd.concat([sites, unseen], ignore_index=True).fillna({"sales": 0.0, "wages": 0.0})
    return sites.assign(amount=_sizes(sites, output))


def _unseen_firms(dataset: Dataset, sites: pd.DataFrame) -> pd.DataFrame:
    """One firm for each industry under a regional figure for which the register has nobody."""
    space, listed = dataset.space, dataset.tables.get(WITHOUT_FIRMS)
    known = np.zeros((len(space.regions), len(space.industries)), dtype=bool)
    known[sites["region"], sites[INDUSTRY]] = True
    known |= given(space, codes.PUBLIC_ADMINISTRATION)
    if listed is not None:
        known[:, space.positions(INDUSTRY, listed[INDUSTRY])] = True
    place = {code: n for n, code in enumerate(space.industries)}
    unseen = np.zeros_like(known)
    for variable in (codes.OUTPUT, codes.VALUE_ADDED, codes.COMPENSATION, codes.EMPLOYMENT):
        for name, code, value in dataset.regional_figures.get((variable, INDUSTRY), ()):
            region = space.regions.index(name)
            members = [place[c] for c in dataset.group_members.get((INDUSTRY, code), {code})]
            unseen[region, members] |= abs(value) > 0 and not known[region, members].any()
    regions, industries = unseen.nonzero()
    return pd.DataFrame({"region": regions, INDUSTRY: industries, "public": False, "firms": 1})


def _sizes(sites: pd.DataFrame, output: Floats) -> Floats:
    """Firms of unknown output share what the others leave of their regional industry.

    They share it by their sales where those cover enough of it, else by their wage bills, else by
    such sales as they have, else equally. In the last two cases none gets more than its sales, or
    than the industry's small firms have on average.
    """
    cell = cell_of(sites, (INDUSTRY,), output.shape)
    unknown, count = sites["output"].isna().to_numpy(), sites["firms"].to_numpy(float)
    known = scaled(sites["output"].fillna(0).to_numpy(), cell, output, most=1)

    def in_cell(values: Floats) -> Floats:
        return np.bincount(cell, values, output.size)[cell]

    left = output.ravel()[cell] - in_cell(known)
    left[left < 1e-9 * output.ravel()[cell]] = 0
    sales, wages = (sites[name].to_numpy() * unknown for name in ("sales", "wages"))
    sold = in_cell(sales)
    choices = [sold > _SALES_COVER * left, in_cell(wages) > 0, sold > 0]
    key = np.select(choices, [sales, wages, sales], unknown * count)
    shared = left * ratio(key, in_cell(key))

    industry, is_small = sites[INDUSTRY].to_numpy(), ~unknown & (count > 1)
    made, firms = (np.bincount(industry, x * is_small).astype(float) for x in (known, count))
    usual = ratio(made, firms)[industry]
    is_guess = ~choices[0] & ~choices[1] & (usual > 0) & (in_cell(known) > 0)
    shared = np.where(is_guess, np.minimum(shared, np.maximum(sales, usual * count)), shared)
    return scaled(_or_else(known + shared, count, cell), cell, output)


def _or_else(amount: Floats, other: Floats, cell: NDArray) -> Floats:
    """`other`, in the cells where no firm has an amount."""
    return np.where(np.bincount(cell, amount)[cell] > 0, amount, other)


def wages(sites: pd.DataFrame, total: Floats) -> pd.DataFrame:
    """By wage bill, or by output where a regional industry has no known wage bill."""
    cell = cell_of(sites, (INDUSTRY,), total.shape)
    amount = _or_else(sites["wages"].to_numpy(), sites["amount"].to_numpy(), cell)
    return sites.assign(amount=scaled(amount, cell, total))


def inputs_and_value_added(
    sites: pd.DataFrame, inputs: Floats, value_added: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A firm divides its output as the purchase survey says, or else as its industry does."""
    cell, size = cell_of(sites, (INDUSTRY,), inputs.shape), sites["amount"].to_numpy()
    usual = ratio(inputs, inputs + value_added).ravel()[cell]
    output = sites["output"].fillna(0).to_numpy()
    share = ratio(sites["purchases"].fillna(0).to_numpy(), np.where(output > 0, output, size))
    share = np.where(sites["purchases"].notna(), share, usual)
    bought, added = (_or_else(part * size, size, cell) for part in (share, abs(1 - share)))
    return (
        sites.assign(amount=scaled(bought, cell, inputs)),
        sites.assign(amount=scaled(added, cell, value_added)),
    )


def by_product(sites: pd.DataFrame, mixes: pd.DataFrame, cells: Floats, keep: int) -> pd.DataFrame:
    """The firms' amounts in `cells`, which are by region, product and industry.

    A firm that is `surveyed` has the mix that it reported. The others have the mix of what is then
    left of their regional industry, so only the largest of them can matter to any rule.
    """
    sites = sites.loc[sites["amount"] > 0, ["firm", "region", INDUSTRY, "public", "amount"]]
    keys = [name for name in ("firm", "region") if name in mixes]
    surveyed = sites.merge(mixes, on=keys)
    cell = cell_of(surveyed, (PRODUCT, INDUSTRY), cells.shape)
    amount = scaled((surveyed["amount"] * surveyed.pop("mix")).to_numpy(float), cell, cells, most=1)
    left = cells - np.bincount(cell, amount, cells.size).reshape(cells.shape)
    usual = normalised(np.where(left > 1e-9 * cells, left, 0), axis=1)

    others = sites[~sites.set_index(keys).index.isin(mixes.set_index(keys).index)]
    private = (others["amount"] * ~others["public"]).to_numpy()
    order, rank = ranks(cell_of(others, (INDUSTRY,), cells.shape[::2]), private)
    leads = (rank < keep) & (private[order] > 0)
    rest = others.iloc[order[~leads]].groupby(["region", INDUSTRY], as_index=False)["amount"].sum()
    others = pd.concat([others.iloc[order[leads]], rest.assign(firm=THE_REST, public=True)])
    spread = usual[others["region"], :, others[INDUSTRY]] * others[["amount"]].to_numpy()
    row, product = spread.nonzero()
    imputed = others.iloc[row].assign(product=product, amount=spread[row, product], surveyed=False)
    rows = pd.concat([surveyed.assign(amount=amount, surveyed=True), imputed], ignore_index=True)
    cell = cell_of(rows, (PRODUCT, INDUSTRY), cells.shape)
    return rows.assign(amount=scaled(rows["amount"].to_numpy(), cell, cells))
