"""What each industry sells and buys, by which a sum of money is given its products (§3.1.2.j)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.roles import traders
from pipeline.accounts.shares import normalised, ratio
from pipeline.accounts.space import Floats, Mask
from pipeline.accounts.tables import NationalTables

# The weight of a product that an activity may sell but its industry is not known to, as a part of
# that product's share of all sales.
_UNSEEN = 0.01


@dataclass(frozen=True)
class Markets:
    """The two tables are industry x product, goods for resale included and margin products zero."""

    sales: Floats  # the product's share of the industry's sales
    purchases: Floats  # the industry's share of all purchases of the product
    is_trader: Mask


def national_markets(dataset: Dataset, national: NationalTables) -> Markets:
    """Read the markets from the national tables.

    An industry resells the products that carry its margins, and buys them first. Without the table
    `investment`, industries invest in proportion to their output.
    """
    space = dataset.space
    is_margin = space.is_kind(codes.MARGIN)
    count = len(space.industries)
    output = national.output.data.T.clip(0)
    use = national.use.data.T.clip(0)
    carried = normalised(national.margins.data.sum(axis=1).T.clip(0))
    margin_rate = dataset.settings.firms.resale_margin
    resold = output[:, is_margin] @ carried / margin_rate

    invested = use[space.column(codes.INVESTMENT)]
    if "investment" in dataset.tables:
        table = space.pivot(dataset.tables["investment"], industry="industry", product="product")
        investment = table.data.clip(0)
    else:
        investment = np.outer(normalised(output.sum(axis=1)), invested)
    bought = (use[:count] + investment + resold * (1 - margin_rate)) * ~is_margin
    final = use[count:].sum(axis=0) - invested

    sold = (output + resold) * ~is_margin
    sold[~sold.any(axis=1)] = sold.sum(axis=0)
    purchases = ratio(bought, bought.sum(axis=0) + final.clip(0))
    return Markets(normalised(sold), purchases, traders(space, national).data)


def activity_sales(dataset: Dataset, markets: Markets, nace: NDArray, industry: NDArray) -> Floats:
    """The product mix of each pair of a NACE code and an industry's position: pair x product.

    It is the industry's mix, cut down to the products that nace_products lists for the code, or
    the shares of that table where it gives them.
    """
    mix = markets.sales[industry]
    table = dataset.tables.get("nace_products")
    if table is None:
        return mix
    space = dataset.space
    activities, row = np.unique(table["nace"].to_numpy(object), return_inverse=True)
    column = space.positions("product", table["product"])
    listed, given = np.zeros((2, len(activities) + 1, len(space.products)))
    listed[row, column] = 1
    given[row, column] = table["share"].fillna(1).to_numpy(float)
    has_shares = np.zeros(len(activities) + 1, dtype=bool)
    has_shares[row[table["share"].notna().to_numpy()]] = True

    position = {code: n for n, code in enumerate(activities)}
    found = np.array([position.get(code, -1) for code in nace], dtype=int)
    likely = listed[found] * (mix + _UNSEEN * (markets.sales.mean(axis=0) + _UNSEEN / mix.shape[1]))
    own = np.where(has_shares[found, None], given[found], likely) * ~space.is_kind(codes.MARGIN)
    return np.where(own.any(axis=1, keepdims=True), normalised(own), mix)
