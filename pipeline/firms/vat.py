"""The VAT supplier file, from its lines to deliveries by product (§3.1.2.j).

    1. `read_vat` keeps the lines between two resident firms
    2. `_sales_by_seller` splits each over the regions of both firms, and sums them
    3. `_give_products` spreads the sums over products, by `sellers.py` and `products.py`

`pipeline/method/regional/vat_flows.py` goes on from there, and lists every use of the result.
"""

import numpy as np
import pandas as pd

from pipeline.accounts.labelled import Array, Axis, Groups, at, dot, put, ratio
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CROSS, FLOW
from pipeline.firms.faults import SOUND, USED, Kind, tally
from pipeline.firms.products import ProductWeights
from pipeline.firms.sellers import assign_sellers, seller_mixes
from pipeline.firms.workspace import Workspace

_LINES = f"""
CREATE TABLE vat_lines AS
SELECT s.id AS supplier, c.id AS customer, amount,
    CASE WHEN amount IS NULL THEN {Kind.NO_VALUE}
         WHEN s.id IS NULL OR c.id IS NULL THEN {Kind.UNKNOWN_FIRM}
         WHEN s.id = c.id THEN {Kind.SELF_DELIVERY}
         WHEN s.kind <> {SOUND} OR c.kind <> {SOUND} THEN
             CASE WHEN s.kind = {Kind.NON_RESIDENT} OR c.kind = {Kind.NON_RESIDENT}
                  THEN {Kind.NON_RESIDENT}
                  WHEN s.kind = {SOUND} THEN c.kind
                  WHEN c.kind = {SOUND} THEN s.kind
                  ELSE least(s.kind, c.kind) END
         WHEN amount < 0 THEN {Kind.CREDIT_NOTE}
         ELSE {SOUND} END AS kind
FROM (SELECT supplier, customer, ticks(value) AS amount FROM vat) v
LEFT JOIN firms s ON s.firm = v.supplier
LEFT JOIN firms c ON c.firm = v.customer
"""

_DELIVERIES = f"""
SELECT s.seller, s.region AS origin, c.region AS destination, c.industry,
    amount * s.share * c.share AS amount
FROM vat_lines
JOIN (SELECT id, seller, region, share FROM sites JOIN sellers USING (id)) s ON s.id = supplier
JOIN sites c ON c.id = customer
WHERE {USED}
"""


def read_vat(work: Workspace) -> list[tuple]:
    """Read the file into `vat_lines` (supplier, customer, amount, kind), and tally it."""
    work.run(_LINES)
    return tally(work, "vat", "vat_lines")


def vat_evidence(work: Workspace, weights: ProductWeights) -> dict[str, Array]:
    """Sales between resident firms by product, summed in two ways.

    `deliveries` are by origin, destination and the customer's industry. `home_sales` are by the
    supplier's region and industry, to customers anywhere in the country.
    """
    space, sellers = work.dataset.space, assign_sellers(work, weights)
    sales = _sales_by_seller(work)
    if sales.empty:
        return {}
    seller = Axis(sellers.index, "seller")
    turnover = Array(np.bincount(sales["seller"], sales["value"], len(seller)), [seller])
    mixes = seller_mixes(work, weights, sellers, turnover)
    industry_of = Array(sellers["industry"].to_numpy(int), [seller])

    deliveries, home_sales = space.zeros(*FLOW, "industry"), space.zeros(*CROSS)
    for position, rows in sales.groupby("origin"):  # one origin at a time, to save memory
        origin, sold = space.regions[position], _as_array(space, rows)
        present = sold.axes["seller"]
        bought, supplied = _give_products(sold, at(mixes, seller=present), weights.purchases)
        put(deliveries, bought, from_region=origin)
        industries = Groups(at(industry_of, seller=present), space.axes["industry"])
        put(home_sales, industries.sum(supplied), region=origin)
    return {"deliveries": deliveries, "home_sales": home_sales}


def _sales_by_seller(work: Workspace) -> pd.DataFrame:
    """Sums by seller, origin, destination and the customer's industry, each given as a position.

    A line is split by the supplier's wage bill, and again by the customer's. Credit notes are
    deducted within each sum, and a sum that they take below zero is left out.
    """
    keys = ["seller", "origin", "destination", "industry"]
    sales = pd.DataFrame(dict(zip([*keys, "value"], work.cells(_DELIVERIES, *keys), strict=True)))
    return sales[sales["value"] > 0]


def _as_array(space: Space, sales: pd.DataFrame) -> Array:
    """One origin's sales, by the sellers that it has, to_region and industry."""
    seller, present = pd.factorize(sales["seller"], sort=True)
    axes = [Axis(present, "seller"), space.axes["to_region"], space.axes["industry"]]
    values = np.zeros([len(axis) for axis in axes])
    values[seller, sales["destination"], sales["industry"]] = sales["value"]
    return Array(values, axes)


def _give_products(sold: Array, mix: Array, purchases: Array) -> tuple[Array, Array]:
    """Spread what seller s sold to industry j over the products that s sells and j buys.

        share of product p = mix(s, p) × purchases(j, p) / the sum of that over all products

    `purchases` is industry j's share in the country's purchases of p. If j buys none of the
    seller's products, the share is mix(s, p). The paper gives each line one product instead.
    Returns the amounts by product, summed over sellers, and summed over customers.
    """
    overlap = dot(mix, purchases, over="product")
    matched, unmatched = ratio(sold, overlap), sold * (overlap <= 0)
    bought = dot(mix, matched, over="seller") * purchases + dot(mix, unmatched, over="seller")
    to_matched = dot(matched.sum("to_region"), purchases, over="industry")
    return bought, mix * (to_matched + unmatched.sum("to_region", "industry"))
