"""Who buys from whom by the VAT file, with goods traced back through wholesalers (§3.3.4.b).

The paper says only that the file is used as far as it can be. The rules here are irio's own.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    at,
    at_home,
    inflows,
    maximum,
    minimum,
    plain,
    positive_part,
    put,
    ratio,
    shares,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import FLOW, NationalTables, Tables, table
from pipeline.method.resources import PRODUCT_ITSELF, by_resource

_MOST_RESOLD = 0.99  # keeps a chain of traders from being endless


@dataclass(frozen=True)
class Suppliers(Tables):
    """`sellers` are amounts, and `sources` are shares. Both are None without a VAT file."""

    sellers: Array | None = table(
        (*FLOW, "account"),
        "Deliveries in the VAT file, by the seller's region and the buyer",
        None,
    )
    sources: Array | None = table(
        ("resource", *FLOW),
        "The part of what to_region sells that from_region made or imported",
        None,
    )

    def passing_through(self, resources: Array) -> Array | float:
        """By region and product, the share of sales that wholesalers had bought in other regions.

        Margins are the region's own, so only the share of the goods themselves counts.
        """
        if self.sources is None:
            return 0.0
        goods = at(self.sources, resource=PRODUCT_ITSELF).sum("resource")
        from_elsewhere = 1 - ratio(at_home(goods), inflows(goods), otherwise=1)
        mix = shares(resources.sum("region"), over="resource")
        return from_elsewhere * at(mix, resource=PRODUCT_ITSELF).sum("resource")


def trace_suppliers(
    space: Space, national: NationalTables, firms: FirmEvidence, deliveries: Array, uses: Array
) -> Suppliers:
    """Match the VAT `deliveries` with the `uses` that step 1 has left, and trace their goods."""
    if deliveries is None or firms.home_sales is None:
        return Suppliers()
    retailers = roles.retailers(space, national)
    wholesalers = roles.traders(space, national) & ~retailers
    return Suppliers(
        _sellers(space, deliveries, as_destination(uses), retailers, wholesalers),
        _sources(space, national, firms, deliveries, retailers, wholesalers),
    )


def _sellers(
    space: Space, deliveries: Array, uses: Array, retailers: Array, wholesalers: Array
) -> Array:
    """Deliveries to an industry meet its inputs first. What is beyond those goes to final use.

    Goods that retailers buy go on to consumers, goods that wholesalers buy to exports, and all
    else to investment. No use gets more than it has left.
    """
    needed = space.relabel(uses, account="industry")
    inputs = deliveries * minimum(ratio(needed, deliveries.sum("from_region")), 1)
    sellers, beyond = space.relabel(inputs, industry="account"), deliveries - inputs
    goods = space.of_kind(codes.GOOD)
    final = {
        (codes.INVESTMENT,): ~(goods & (retailers | wholesalers)),
        codes.CONSUMPTION: goods & retailers,
        codes.EXPORTS: goods & wholesalers,
    }
    for accounts, buyers in final.items():
        offered, wanted = (beyond * buyers).sum("industry"), at(uses, account=accounts)
        pool = maximum(wanted.sum("account"), offered.sum("from_region"))
        put(sellers, offered * ratio(wanted, pool), account=accounts)
    return sellers


def _sources(
    space: Space,
    national: NationalTables,
    firms: FirmEvidence,
    deliveries: Array,
    retailers: Array,
    wholesalers: Array,
) -> Array:
    """Follow a region's sales upstream: its wholesalers sell what they bought, from anywhere.

    With B(q, r) the part of r's sales that its wholesalers bought in q, (I - B)^-1 counts how often
    those sales passed through each region. There they were made, or imported, or earned a margin.
    """
    sales = firms.home_sales
    by_wholesalers = ratio(
        (sales * wholesalers).sum("industry"), (sales * ~retailers).sum("industry")
    )
    imported = 0.0
    if firms.goods_imports is not None:
        imported = positive_part((firms.goods_imports * wholesalers).sum("industry"))
    bought = (deliveries * wholesalers).sum("industry")
    stock = inflows(bought) + imported
    resold = by_wholesalers.clip(0, _MOST_RESOLD) * space.of_kind(codes.GOOD) * (stock > 0)

    upstream = bought * as_destination(ratio(resold, stock))
    axes = [space.axes[name] for name in FLOW]
    passes = Array(np.linalg.inv(np.eye(len(space.regions)) - plain(upstream, *axes)), axes)
    margins = resold * ~roles.margins_of(space, national.output, retailers)
    supplied = by_resource(space, 1 - resold, resold * ratio(imported, stock), margins)
    return as_origin(supplied) * positive_part(passes)
