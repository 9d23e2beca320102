"""Taxes less subsidies on products, by region and user (§3.1.1.e, §3.3.2.b)."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.journal import KEY, OTHER_SOURCE
from pipeline.accounts.labelled import Array, positive_part, ratio, shares, where
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts


def product_taxes(accounts: RegionalAccounts, national: NationalTables, use: Array) -> Array:
    """A region's own taxes and subsidies fall on its users. The rest of each cell goes by use.

    Own taxes are cut where they would leave a purchase with less than nothing at basic prices.
    """
    journal, size = accounts.journal, abs(use)
    key = shares(size, size.sum("account"), size.sum_by("region"), over="region")
    by_use = key * national.taxes
    if national.taxes.any():
        journal.used(codes.NET_TAXES, KEY, "the product's use")
    rows = accounts.dataset.tables.get("regional_taxes")
    if rows is None:
        return by_use
    journal.used(codes.NET_TAXES, OTHER_SOURCE, "regional_taxes")
    own = _own_taxes(accounts.space, rows, by_use, use)
    shift, room = own - key * own.sum("region"), positive_part(use - by_use)
    kept = where(shift > room, ratio(room, shift), 1.0).min("region") * (use >= 0).all("region")
    if (cut := abs(own * (1 - kept)).sum()) > 1e-6 * abs(own).sum():
        journal.warn(
            f"{cut:,.1f} of regional_taxes is more than its region spends on those products. It "
            "was spread over all regions by their use."
        )
    return by_use + shift * kept


def _own_taxes(space: Space, rows: pd.DataFrame, by_use: Array, use: Array) -> Array:
    """A row that names no user goes to those who pay the product's taxes, or get its subsidies."""
    named = space.pivot(rows, region="region", product="product", account="account")
    others = space.pivot(rows[rows["account"] == ""], region="region", product="product")
    return named + shares(by_use * np.sign(others), use, over="account") * others
