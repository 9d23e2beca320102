"""Goods and services in the matrix: from producers and importers to the buyers of each class.

Industries are paid by `product` accounts, which sell to `composite` accounts in every region and
to `exports`. A use account buys the composite, adds margins and taxes, and is paid by its buyers.
Flows between regions are the release's own, so the gravity model of §2.3.2 is not run again.

A negative delivery, such as a withdrawal from inventories, cannot be a share of a composite. Its
use account books it straight against its origin, where it adds to supply (equation 97).
"""

from collections.abc import Iterator

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.space import Floats, Space
from pipeline.models.megbec.sam.matrix import Accounts, Posting
from pipeline.models.megbec.sam.tables import Tables

FINAL_BUYERS = {
    "household_use": ("households", (codes.HOUSEHOLDS,)),
    "non_profit_use": ("non_profits", (codes.NON_PROFITS,)),
    "government_use": (
        "regional_government",
        (codes.GOVERNMENT_INDIVIDUAL, codes.GOVERNMENT_COLLECTIVE),
    ),
    "investment_use": ("investment", (codes.INVESTMENT,)),
    "inventory_use": ("accumulation", (codes.INVENTORIES,)),
}


def goods_postings(tables: Tables, accounts: Accounts) -> Iterator[Posting]:
    """Every payment for a product, with its margins and taxes."""
    yield accounts["industry"][:, None, :], accounts["product"][:, :, None], tables.output
    yield accounts["rest_of_world"], accounts["imports"], tables.imports.sum(axis=(0, 2))

    industries = list(range(len(tables.space.industries)))
    supplies, purchases = _supplies(tables, accounts, "intermediate_use", industries)
    yield from supplies
    yield accounts["intermediate_use"][:, :, None], accounts["industry"][:, None, :], purchases
    yield accounts.tax(codes.VAT), accounts["industry"], tables.vat[:, industries]

    for use, (buyer, final_uses) in FINAL_BUYERS.items():
        columns = [tables.space.column(code) for code in final_uses]
        supplies, purchases = _supplies(tables, accounts, use, columns)
        yield from supplies
        yield from _sales(accounts, use, buyer, purchases.sum(axis=2), tables.vat[:, columns])
    yield from _exports(tables, accounts)


def _supplies(
    tables: Tables, accounts: Accounts, use: str, columns: list[int]
) -> tuple[list[Posting], Floats]:
    """What one class of use pays for, and its value by region, product and buyer."""
    margin_rows = _margin_rows(tables.space)
    domestic, imports = tables.domestic[..., columns], tables.imports[..., columns]
    flows, foreign = domestic.sum(axis=3), imports.sum(axis=2)
    margins, taxes = tables.margins[:, :, columns], tables.taxes[..., columns]

    # A margin with a negative delivery is bought as a product of its own, not with the goods.
    apart = (flows[:, :, margin_rows] < 0).any(axis=0)
    margins = margins * ~apart[:, None, None, :]
    bought = np.ones(foreign.shape, dtype=bool)
    bought[:, margin_rows] = apart
    paid = margins.sum(axis=2)

    product, composite, payer = accounts["product"], accounts["composite"], accounts[use]
    margin = accounts["margin"][:, margin_rows]
    postings: list[Posting] = [
        (product[:, None, :], composite, flows.clip(min=0)),
        (accounts["imports"], composite, foreign.clip(min=0)),
        (composite, payer, bought * (flows.clip(min=0).sum(axis=0) + foreign.clip(min=0))),
        (product[:, None, :], payer, flows.clip(max=0)),
        (accounts["imports"], payer, foreign.clip(max=0)),
        (margin[:, None, :], payer[:, :, None], paid),
        (composite[:, margin_rows], margin, paid.sum(axis=1)),
        (accounts.tax(codes.NET_TAXES), payer, taxes.sum(axis=2)),
    ]
    basic = (domestic.sum(axis=0) + imports) * bought[:, :, None]
    return postings, basic + margins.sum(axis=3) + taxes


def _sales(
    accounts: Accounts, use: str, buyer: str, purchases: Floats, vat: Floats
) -> Iterator[Posting]:
    """Add a final user's VAT to its purchases at one rate, since releases give it by user only."""
    spread = vat.sum(axis=1, keepdims=True) * _shares(np.abs(purchases), axis=1)
    yield accounts.tax(codes.VAT), accounts[use], spread
    yield accounts[use], accounts[buyer], purchases + spread


def _exports(tables: Tables, accounts: Accounts) -> Iterator[Posting]:
    """Exports stand in their producer's region, and re-exports in their exporter's.

    Both bear their product's national rates of margins and taxes (§2.2.2). A region supplies the
    margins on its own exports as far as it produces them; the rest come from regions in surplus.
    """
    columns = [tables.space.column(code) for code in codes.EXPORTS]
    margin_rows = _margin_rows(tables.space)
    own = tables.domestic[..., columns].sum(axis=(1, 3))
    foreign = tables.imports[..., columns].sum(axis=2)
    produced = own[:, margin_rows]
    margins = tables.margins[:, :, columns].sum(axis=(0, 2))
    apart = (produced < 0).any(axis=0) | (margins < 0).any(axis=0)
    own[:, margin_rows] *= apart
    produced, margins = produced * ~apart, margins * ~apart

    basic = np.stack([own, foreign])
    weights = basic.clip(min=0)
    unsold = ~weights.any(axis=(0, 1))  # margins or taxes alone: leave them with their exporter
    layers = np.abs(tables.margins).sum(axis=3) + np.abs(tables.taxes)
    weights[0] += unsold * layers[..., columns].sum(axis=2)
    shares = _shares(weights, axis=(0, 1))
    paid = shares[..., None] * margins
    taxes = shares * tables.taxes[..., columns].sum(axis=(0, 2))
    purchases = basic + paid.sum(axis=3) + taxes
    vat = tables.vat[:, columns].sum() * _shares(np.abs(purchases), axis=(0, 1, 2))

    payer = np.stack([accounts["exports"], accounts["re_exports"]])
    margin, composite = accounts["margin"][:, margin_rows], accounts["composite"][:, margin_rows]
    needed = paid.sum(axis=(0, 2))
    yield accounts["product"], payer[0], own
    yield accounts["imports"], payer[1], foreign
    yield margin[:, None, :], payer[..., None], paid
    yield composite, margin, needed
    yield accounts["product"][:, None, margin_rows], composite, _home_first(produced, needed)
    yield accounts.tax(codes.NET_TAXES), payer, taxes
    yield accounts.tax(codes.VAT), payer, vat
    yield payer, accounts["rest_of_world"], purchases + vat


def _home_first(supply: Floats, demand: Floats) -> Floats:
    """Flows by origin, destination and margin that meet demand at home before any other.

    >>> _home_first(np.array([[5.0], [1.0]]), np.array([[2.0], [4.0]]))[..., 0]
    array([[2., 3.],
           [0., 1.]])
    """
    kept = np.minimum(supply, demand)
    flows = (supply - kept)[:, None, :] * _shares(demand - kept, axis=0)
    return flows + np.eye(len(kept))[:, :, None] * kept


def _shares(weights: Floats, axis: int | tuple[int, ...]) -> Floats:
    """Shares that sum to one along `axis`; equal shares where there is no weight."""
    weights = np.where(weights.any(axis=axis, keepdims=True), weights, 1.0)
    return weights / weights.sum(axis=axis, keepdims=True)


def _margin_rows(space: Space) -> np.ndarray:
    return np.flatnonzero(space.is_kind(codes.MARGIN))
