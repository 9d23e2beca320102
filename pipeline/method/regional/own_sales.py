"""Not in the paper: who buys each region's own output, by the industries of seller and buyer.

The VAT file names no product, so its deliveries by product are estimates, with resales among them.
The industries of both firms are known. So deliveries are corrected until phase 4 would turn them
back into the file's sales between industries.
"""

from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.labelled import (
    Array,
    as_origin,
    dot,
    normalised,
    positive_part,
    ratio,
    where,
)
from pipeline.accounts.space import Space

_ROUNDS = 3  # further ones change next to nothing


def with_own_sales(
    dataset: Dataset, output: Array, firms: FirmEvidence
) -> tuple[FirmEvidence, Array | None]:
    """The evidence, and the own sales. A service is not resold, so those are its deliveries."""
    known = firms.between_industries is not None and dataset.settings.trade.knows_products
    if not known or firms.deliveries is None:
        return firms, None
    sales = own_sales(dataset.space, output, firms.deliveries, firms.between_industries)
    deliveries = where(dataset.space.of_kind(codes.SERVICE), sales, firms.deliveries)
    return replace(firms, deliveries=deliveries), sales


def own_sales(space: Space, output: Array, deliveries: Array, between_industries: Array) -> Array:
    """By product, origin, destination and the buyer's industry. Margins are products here.

        each round: sales × the mean over the product's makers of (file / D_r × sales)

    An industry whose sales in the file exceed its output, as a trader's do, is scaled down to it.
    """
    made = as_origin(positive_part(output)).rename("industry", "supplier")
    recorded = positive_part(between_industries)
    recorded *= ratio(made.sum_by("supplier"), recorded.sum_by("supplier")).clip(0, 1)
    market_shares = normalised(made, over="supplier")
    by_mix = dot(normalised(made, over="product"), recorded, over="supplier")
    sales = where(space.of_kind(codes.MARGIN), by_mix, positive_part(deliveries))
    for _ in range(_ROUNDS):
        surprise = ratio(recorded, dot(market_shares, sales, over="product"))
        sales = sales * dot(market_shares, surprise, over="supplier")
    return sales.transpose(*deliveries.axes)
