"""The VAT supplier file, from its lines to deliveries by product (§3.1.2.j).

    1. `read_vat` marks each line's fault, if it has one
    2. `_Sums` takes those between two resident firms, splits them over regions, and sums them
    3. `_give_products` spreads the sums over products, by `sellers.py` and `products.py`

`pipeline/method/regional/vat_flows.py` goes on from there, and lists every use of the result.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts.labelled import Array, Axis, Groups, at, codes_where, dot, put, ratio, summed
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CROSS, FLOW, PAIR
from pipeline.firms.faults import SOUND, USED, Kind, tally
from pipeline.firms.products import ProductWeights
from pipeline.firms.register import WHOLE_FIRM
from pipeline.firms.sellers import assign_sellers, seller_mixes
from pipeline.firms.workspace import Workspace

_LINES = f"""
CREATE TABLE vat_lines AS
SELECT s.id AS supplier, c.id AS customer, amount,
    coalesce(a.site, {WHOLE_FIRM}) AS from_site, coalesce(b.site, {WHOLE_FIRM}) AS to_site,
    CASE WHEN amount IS NULL THEN {Kind.NO_VALUE}
         WHEN s.id IS NULL OR c.id IS NULL THEN {Kind.UNKNOWN_FIRM}
         WHEN s.id = c.id AND (a.establishment <> b.establishment) IS NOT true
             THEN {Kind.SELF_DELIVERY}
         WHEN s.kind <> {SOUND} OR c.kind <> {SOUND} THEN
             CASE WHEN s.kind = {Kind.NON_RESIDENT} OR c.kind = {Kind.NON_RESIDENT}
                  THEN {Kind.NON_RESIDENT}
                  WHEN s.kind = {SOUND} THEN c.kind
                  WHEN c.kind = {SOUND} THEN s.kind
                  ELSE least(s.kind, c.kind) END
         WHEN amount < 0 THEN {Kind.CREDIT_NOTE}
         WHEN (a.site IS NULL AND supplier_establishment IS NOT NULL)
             OR (b.site IS NULL AND customer_establishment IS NOT NULL) THEN {Kind.UNKNOWN_SITE}
         ELSE {SOUND} END AS kind
FROM (SELECT * EXCLUDE (value), ticks(value) AS amount FROM vat) v
LEFT JOIN firms s ON s.firm = v.supplier
LEFT JOIN firms c ON c.firm = v.customer
LEFT JOIN located a ON a.id = s.id AND a.establishment = supplier_establishment
LEFT JOIN located b ON b.id = c.id AND b.establishment = customer_establishment
"""

# One pass gives the sums by seller, and each supplier's and customer's for disclosure control.
_SUMS = f"""
CREATE TABLE vat_sums AS
SELECT seller, industry, supplier, customer, origin, destination, sum(amount)::BIGINT AS amount
FROM (
    SELECT s.seller, c.industry, s.region AS origin, c.region AS destination,
        if(s.region <> c.region, supplier, NULL) AS supplier,
        if(s.region <> c.region, customer, NULL) AS customer,
        (amount * s.share * c.share)::BIGINT AS amount
    FROM vat_lines
    JOIN (SELECT id, site, seller, region, share FROM splits JOIN sellers USING (id)) s
        ON s.id = supplier AND s.site = from_site
    JOIN splits c ON c.id = customer AND c.site = to_site
    WHERE {USED}
)
GROUP BY origin, destination, GROUPING SETS ((seller, industry), (supplier), (customer))
"""


def read_vat(work: Workspace) -> list[tuple]:
    """Read the file into `vat_lines`, with each line's two firms and sites, and tally it."""
    work.run(_LINES)
    return tally(work, "vat", "vat_lines")


@dataclass(frozen=True)
class VatSales:
    """Sales between resident firms, and what each seller of `sellers.py` is taken to sell."""

    space: Space
    sums: "_Sums"
    mixes: Array  # by seller and product
    industry_of: Array  # by seller
    purchases: Array  # each industry's share in the purchases of each product

    @classmethod
    def of(cls, work: Workspace, weights: ProductWeights) -> Self | None:
        """None if the file has no such sale."""
        sellers, sums = assign_sellers(work, weights), _Sums.of(work)
        if not sums.value.any():
            return None
        seller = Axis(sellers.index, "seller")
        turnover = Array(np.bincount(sums.seller, sums.value, len(seller)), [seller])
        mixes = seller_mixes(work, weights, sellers, turnover)
        industry_of = Array(sellers["industry"].to_numpy(int), [seller])
        return cls(work.dataset.space, sums, mixes, industry_of, weights.purchases)

    def evidence(self) -> dict[str, Array]:
        """The sales by product, summed in two ways, and without products.

        `deliveries` are by origin, destination and the customer's industry. `home_sales` are by
        the supplier's region and industry, to customers anywhere in the country.
        `between_industries` are as the file has them, by the industry and region of both firms.
        """
        space = self.space
        deliveries, home_sales = space.zeros(*FLOW, "industry"), space.zeros(*CROSS)
        between = space.zeros("supplier", *PAIR, "industry")
        for origin in space.regions:  # one at a time, to save memory
            if (sold := self.sums.from_region(space, origin)) is None:
                continue
            present = sold.axes["seller"]
            bought, supplied = _give_products(sold, at(self.mixes, seller=present), self.purchases)
            put(deliveries, bought, from_region=origin)
            industries = Groups(at(self.industry_of, seller=present), space.axes["industry"])
            put(home_sales, industries.sum(supplied), region=origin)
            suppliers = Groups(industries.of, space.axes["supplier"])
            put(between, suppliers.sum(sold), from_region=origin)
        return {"deliveries": deliveries, "home_sales": home_sales, "between_industries": between}

    def by_seller(self, origin: str) -> Iterator[tuple[str, Array]]:
        """Each other region that buys from `origin`, with those sales by seller and product."""
        if (sold := self.sums.from_region(self.space, origin)) is None:
            return
        for destination in codes_where(sold.any("seller", "industry")):
            if destination != origin:
                route = at(sold, to_region=destination)
                route = at(route, seller=route.any("industry"))
                mix = at(self.mixes, seller=route.axes["seller"])
                matched, unmatched = _matched(route, mix, self.purchases)
                yield destination, _supplied(matched, unmatched, mix, self.purchases)


@dataclass(frozen=True)
class _Sums:
    """The lines, summed by four keys. Each key is a column of positions on its axis."""

    seller: NDArray
    origin: NDArray
    destination: NDArray
    industry: NDArray  # the customer's
    value: NDArray

    @classmethod
    def of(cls, work: Workspace) -> Self:
        """A line is split by the supplier's wage bill in each region, and by the customer's.

        A side that names its establishment is not split. Credit notes are deducted within each sum,
        but never take it below zero.
        """
        work.run(_SUMS)
        seller, origin, destination, industry, ticks = work.columns(
            "SELECT seller, origin, destination, industry, amount FROM vat_sums "
            "WHERE seller IS NOT NULL AND amount > 0"
        )
        return cls(seller, origin, destination, industry, ticks * work.tick)

    def from_region(self, space: Space, origin: str) -> Array | None:
        """By the sellers that the region has, to_region and industry. None if it has none."""
        here = self.origin == space.regions.index(origin)
        if not here.any():
            return None
        seller, present = pd.factorize(self.seller[here], sort=True)
        axes = [Axis(present, "seller"), space.axes["to_region"], space.axes["industry"]]
        values = np.zeros([len(axis) for axis in axes])
        values[seller, self.destination[here], self.industry[here]] = self.value[here]
        return Array(values, axes)


def _give_products(sold: Array, mix: Array, purchases: Array) -> tuple[Array, Array]:
    """Spread what seller s sold to industry j over the products that s sells and j buys.

        share of product p = mix(s, p) × purchases(j, p) / the sum of that over all products

    `purchases` is industry j's share in the country's purchases of p. If j buys none of the
    seller's products, the share is mix(s, p). The paper speaks of one product for each line.
    Returns the amounts by product, summed over sellers, and summed over customers.
    """
    matched, unmatched = _matched(sold, mix, purchases)
    bought = dot(mix, matched, over="seller") * purchases + dot(mix, unmatched, over="seller")
    matched, unmatched = summed(matched, "to_region"), summed(unmatched, "to_region")
    return bought, _supplied(matched, unmatched, mix, purchases)


def _matched(sold: Array, mix: Array, purchases: Array) -> tuple[Array, Array]:
    """Sales over the sum in the formula above, and the sales for which that sum is zero."""
    overlap = dot(mix, purchases, over="product")
    return ratio(sold, overlap), sold * (overlap <= 0)


def _supplied(matched: Array, unmatched: Array, mix: Array, purchases: Array) -> Array:
    return mix * (dot(matched, purchases, over="industry") + summed(unmatched, "industry"))
