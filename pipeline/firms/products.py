"""What each industry sells and buys, by which a sum of money is given its products (§3.1.2.j)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts import codes, roles
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import (
    Array,
    Axis,
    Groups,
    at,
    axis_of,
    dot,
    normalised,
    positive_part,
    ratio,
    where,
)
from pipeline.accounts.tables import NationalTables, Tables, table

_UNSEEN = 0.01  # the weight of a product that an activity may sell, but its industry does not


@dataclass(frozen=True)
class ProductWeights(Tables):
    """The paper's table of weights by product and industry, from the national tables.

    Goods for resale count as bought and sold by their trader, and margin products have no weight.
    """

    sales: Array = table(("industry", "product"), "The product's share in the industry's sales")
    purchases: Array = table(
        ("industry", "product"), "The industry's share in all purchases of the product"
    )
    is_trader: Array = table(("industry",), "True for wholesalers and retailers")

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables) -> Self:
        """sales = output + resales; purchases = inputs + investment + the cost of resales.

        Not in the paper, which weighs traders' purchases by consumption: resales are the margins
        that an industry earns, over the setting `resale_margin`.
        """
        space, rate = dataset.space, dataset.settings.firms.resale_margin
        output, use = positive_part(national.output), positive_part(national.use)
        carried = normalised(positive_part(national.margins.sum("account")), over="product")
        resold = dot(space.relabel(output, product="margin"), carried, over="margin") / rate
        not_margin = ~space.of_kind(codes.MARGIN)

        sold = (output + resold) * not_margin
        sold = where(sold.any("product"), sold, sold.sum("industry"))

        inputs, invested = space.relabel(use, account="industry"), at(use, account=codes.INVESTMENT)
        investment = _investment(dataset, output, invested)
        bought = (inputs + investment + resold * (1 - rate)) * not_margin
        by_others = positive_part(at(use, account=codes.FINAL_USES).sum("account") - invested)
        return cls(
            sales=normalised(sold, over="product"),
            purchases=ratio(bought, bought.sum("industry") + by_others),
            is_trader=roles.traders(space, national),
        )


def _investment(dataset: Dataset, output: Array, invested: Array) -> Array:
    """By industry and product. Without the table `investment`, it follows industries' output."""
    if (rows := dataset.tables.get("investment")) is not None:
        return positive_part(dataset.space.pivot(rows, industry="industry", product="product"))
    return normalised(output.sum("product"), over="industry") * invested


def activity_mixes(dataset: Dataset, weights: ProductWeights, pairs: pd.DataFrame) -> Array:
    """What each activity sells: a row of `pairs`, with a `nace` code and an `industry`'s position.

    Where `nace_products` gives shares for the code, they are the mix. Where it only lists products,
    the mix is that of the industry, cut down to those. For any other code it is the industry's.
    """
    space, activity = dataset.space, Axis(np.arange(len(pairs)), "activity")
    industries = Groups(Array(pairs["industry"].to_numpy(int), [activity]), space.axes["industry"])
    of_industry = industries.spread(weights.sales)
    if (rows := dataset.tables.get("nace_products")) is None:
        return of_industry
    code, known = pd.factorize(rows["nace"])
    naces = Groups(Array(known.get_indexer(pairs["nace"]), [activity]), axis_of("nace", known))

    def of_code(values: pd.Series) -> Array:
        found = np.zeros((len(known), len(space.products)))
        found[code, space.positions("product", rows["product"])] = values
        return naces.spread(Array(found, [naces.axis, space.axes["product"]]))

    has_shares = rows["share"].notna().groupby(code).transform("any")
    given, listed = of_code(rows["share"].fillna(1.0) * has_shares), of_code(~has_shares)
    # A listed product keeps a small weight if the industry, or even the country, sells none of it.
    unseen = _UNSEEN * (weights.sales.mean("industry") + _UNSEEN / len(space.products))
    mix = (given + listed * (of_industry + unseen)) * ~space.of_kind(codes.MARGIN)
    return where(mix.any("product"), normalised(mix, over="product"), of_industry)
