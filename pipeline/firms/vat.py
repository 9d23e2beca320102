"""The VAT supplier file: one pass over its lines, and the deliveries by product (§3.1.2.j)."""

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Array, Floats
from pipeline.accounts.tables import CROSS
from pipeline.firms.faults import SOUND, USED, Kind, tally
from pipeline.firms.products import Markets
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


def vat_evidence(work: Workspace, markets: Markets) -> dict[str, Array]:
    """Deliveries between resident firms, by product, origin, destination and industry.

    Supplier and customer are each split by their own wage bill, whatever the regions of the other.
    All of the value is given a product: the supplier's mix, weighted by what the customer buys.
    """
    space = work.dataset.space
    regions, products, industries = (len(space.axes[axis]) for axis in CROSS)
    industry_of, nace_of = assign_sellers(work, markets)
    seller, origin, destination, buyer, value = work.cells(
        _DELIVERIES, "seller", "origin", "destination", "industry"
    )
    if not (value > 0).any():
        return {}

    def sold_from(region: int) -> tuple[NDArray, Floats]:
        """The sellers in a region, and their sales: seller x destination x industry."""
        here = (origin == region) & (value > 0)
        present = np.flatnonzero(np.bincount(seller[here]))
        sold = np.zeros((len(present), regions, industries))
        sold[np.searchsorted(present, seller[here]), destination[here], buyer[here]] = value[here]
        return present, sold

    turnover = np.zeros(len(industry_of))
    for region in range(regions):
        present, sold = sold_from(region)
        turnover[present] += sold.sum(axis=(1, 2))
    mixes = seller_mixes(work, markets, industry_of, nace_of, turnover)

    deliveries = space.zeros("product", "from_region", "to_region", "industry")
    home_sales = np.zeros((regions, industries, products))
    for region in range(regions):
        present, sold = sold_from(region)
        bought, supplied = _give_products(sold, mixes[present], markets.purchases)
        deliveries.data[:, region] = bought
        np.add.at(home_sales[region], industry_of[present], supplied)
    return {
        "deliveries": deliveries,
        "home_sales": space.array(home_sales.transpose(0, 2, 1), *CROSS),
    }


def _give_products(sold: Floats, mix: Floats, purchases: Floats) -> tuple[Floats, Floats]:
    """Spread sales (seller x destination x industry) over products, as expected shares.

    A customer that buys none of the seller's products gets the seller's mix as it is. Returns
    product x destination x industry, and seller x product.
    """
    overlap = (mix @ purchases.T)[:, None, :]
    matched, unmatched = ratio(sold, overlap), sold * (overlap <= 0)
    bought = np.tensordot(mix, matched, (0, 0)) * purchases.T[:, None, :]
    bought += np.tensordot(mix, unmatched, (0, 0))
    supplied = mix * (matched.sum(axis=1) @ purchases + unmatched.sum(axis=(1, 2))[:, None])
    return bought, supplied
