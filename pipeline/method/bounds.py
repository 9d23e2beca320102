"""Limits on foreign trade in services, which phase 1 respects and a fiche may not break."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Mask, Space
from pipeline.accounts.tables import NationalTables


def domestic_share_of_exports(space: Space, national: NationalTables, account: str) -> Floats:
    """By product, the part of an export that its exporter must produce: none for a good."""
    column = space.column(account)
    share = ratio(national.domestic.data[:, column], national.use.data[:, column])
    return np.where(space.is_kind(codes.SERVICE), share.clip(min=0), 0)


def service_import_limits(
    space: Space, national: NationalTables, use: Floats, taxes: Floats
) -> tuple[Floats, Mask, Floats]:
    """Imported services in proportion to use, the cells that must stay so, and upper bounds.

    A user cannot import more than it uses (§3.3.2.a). Re-exports and cells with a negative layer
    follow use.
    """
    whole = national.service_imports.data
    basic = use - taxes
    proportional = whole * shares(np.abs(basic), np.abs(use).sum(2, keepdims=True))
    fixed = (whole < 0) | (whole >= basic.sum(0)) | (basic < 0).any(0)
    fixed[:, space.column(codes.GOODS_EXPORTS) :] = True
    return proportional, np.broadcast_to(fixed, use.shape), np.maximum(basic, proportional)
