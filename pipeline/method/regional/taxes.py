"""Taxes less subsidies on products, by region and user (§3.1.1.e, §3.3.2.b)."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.journal import KEY, OTHER_SOURCE
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.regionaliser import Regionaliser


def product_taxes(accounts: Regionaliser, national: NationalTables, use: Floats) -> Floats:
    """A region's own taxes and subsidies stay with its users; the rest of each cell goes by use.

    Own taxes are cut where they would leave a purchase with less than nothing at basic prices.
    """
    space, whole = accounts.space, national.taxes.data
    key = shares(
        np.abs(use), np.abs(use).sum(2, keepdims=True), np.abs(use).sum((1, 2))[:, None, None]
    )
    plain = whole * key
    if whole.any():
        accounts.journal.used(codes.NET_TAXES, KEY, "the product's use")
    rows = accounts.dataset.tables.get("regional_taxes")
    if rows is None:
        return plain
    accounts.journal.used(codes.NET_TAXES, OTHER_SOURCE, "regional_taxes")
    own = space.pivot(rows, region="region", product="product", account="account").data
    unnamed = space.pivot(rows[rows["account"] == ""], region="region", product="product").data
    bearers = shares(plain * np.sign(unnamed)[..., None], use, axis=2)
    own += unnamed[..., None] * bearers
    shift = own - own.sum(0) * key
    room = (use - plain).clip(min=0)
    kept = np.where(shift > room, ratio(room, shift), 1).min(0) * (use >= 0).all(0)
    if (cut := np.abs(own * (1 - kept)).sum()) > 1e-6 * np.abs(own).sum():
        accounts.journal.warn(
            f"{cut:,.1f} of regional_taxes is more than its region's use can bear, and goes by use."
        )
    return plain + kept * shift
