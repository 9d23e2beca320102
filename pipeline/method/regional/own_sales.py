"""Not in the paper: who buys each region's own output, by the industries of seller and buyer.

The VAT file names no product, so its deliveries by product are estimates, with resales among them.
The industries of both firms are known. So deliveries are corrected until phase 4 would turn them
back into the file's sales between industries.
"""

from pipeline.accounts import codes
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

_ROUNDS = 3  # more would fit the noise of the split by wage bill


def own_sales(space: Space, output: Array, firms: FirmEvidence) -> Array | None:
    """By product, origin, destination and the buyer's industry. Margins are products here.

        each round: sales × the mean over the product's makers of (file / D_r × sales)

    An industry whose sales in the file exceed its output, as a trader's do, is scaled down to it.
    """
    if firms.between_industries is None or firms.deliveries is None:
        return None
    made = as_origin(positive_part(output)).rename("industry", "supplier")
    recorded = positive_part(firms.between_industries)
    recorded *= ratio(made.sum_by("supplier"), recorded.sum_by("supplier")).clip(0, 1)
    market_shares = normalised(made, over="supplier")
    by_mix = dot(normalised(made, over="product"), recorded, over="supplier")
    sales = where(space.of_kind(codes.MARGIN), by_mix, positive_part(firms.deliveries))
    for _ in range(_ROUNDS):
        surprise = ratio(recorded, dot(market_shares, sales, over="product"))
        sales = sales * dot(market_shares, surprise, over="supplier")
    return sales.transpose(*firms.deliveries.axes)
