"""Flows between regions from the VAT supplier file (§3.1.2.j)."""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import FIRM_EXTRACTS, Journal
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Array, Floats, Mask
from pipeline.fitting.gravity import gravitate
from pipeline.method.buyers import BUSINESS, CONSUMER, INDIFFERENT, buyer_of, by_buyer
from pipeline.method.ledger import Ledger

_UNSURE = 0.05  # of a region's supply, and of its origins, is left open whatever the file shows


@dataclass(frozen=True)
class VatFlows:
    coverage: Floats  # by product: deliveries over firms' purchases at home
    covered: Mask
    flows: Floats  # product, origin, destination; zero where not covered
    deliveries: Array | None


def vat_flows(
    dataset: Dataset, ledger: Ledger, pull: Floats, firms: FirmEvidence, journal: Journal
) -> VatFlows:
    """Flows of the products that the file covers well enough.

    For goods, firms' purchases that the file misses come from where the recorded ones do, and
    households spend a small share in other regions. A service goes straight to its user, so the
    output that the file does not show must meet the uses that it does not show.
    """
    space, settings = dataset.space, dataset.settings.method
    flows = space.zeros("product", "from_region", "to_region").data
    if firms.deliveries is None:
        return VatFlows(np.zeros(len(flows)), np.zeros(len(flows), dtype=bool), flows, None)
    bought = ledger.uses[..., : len(space.industries)].sum(2).T
    bought += ledger.uses[..., space.column(codes.INVESTMENT)].T
    coverage = ratio(firms.deliveries.data.sum((1, 2, 3)), bought.sum(1))
    covered = (coverage >= settings.vat_coverage) & (coverage > 0)
    deliveries = firms.deliveries.clip(minval=0) * space.array(covered, "product")
    seen = deliveries.data.sum(3)
    flows += seen * np.maximum(ratio(bought, seen.sum(1)), 1)[:, None]
    shopping = _cross_border_shopping(ledger, pull) * covered[:, None, None]
    flows += settings.household_share_elsewhere * shopping
    for p in np.flatnonzero(covered & space.is_kind(codes.SERVICE) & ledger.resources.any((0, 1))):
        demand = by_buyer(ledger.uses[:, p], buyer_of(space))
        flows[p] = _completed(seen[p], ledger.resources[:, :, p].sum(0), demand, pull[p])
    journal.used(codes.OUTFLOWS, FIRM_EXTRACTS, f"vat, for {covered.sum()} products")
    return VatFlows(coverage, covered, flows, deliveries)


def _completed(seen: Floats, supply: Floats, demand: Floats, pull: Floats) -> Floats:
    """Recorded deliveries within supply and firms' demand, and gravity for what both have left."""
    seen = seen * ratio(demand[:, BUSINESS], seen.sum(0)).clip(max=1)
    seen *= ratio(supply, seen.sum(1)).clip(max=1)[:, None]
    unsold, unmet = np.maximum(supply - seen.sum(1), _UNSURE * supply), demand.copy()
    unmet[:, BUSINESS] = (unmet[:, BUSINESS] - seen.sum(0)).clip(min=0)
    pull, modelled = pull.copy(), shares(pull[..., BUSINESS] * supply[:, None])
    origins = (1 - _UNSURE) * shares(seen, modelled) + _UNSURE * modelled
    pull[..., BUSINESS] = ratio(origins, supply[:, None], 1.0)
    rest, _ = gravitate(unsold[None], unmet[None], pull[None], INDIFFERENT)
    return seen + rest[0][..., ~INDIFFERENT].sum(2)


def _cross_border_shopping(ledger: Ledger, pull: Floats) -> Floats:
    """Household spending by product, origin and destination, were it all in other regions."""
    elsewhere = ledger.resources.sum(0).T[..., None] * pull[..., CONSUMER]
    elsewhere *= 1 - np.eye(elsewhere.shape[1])
    spending = ledger.uses[..., ledger.space.column(codes.HOUSEHOLDS)].T
    return ratio(elsewhere, elsewhere.sum(1, keepdims=True)) * spending[:, None]
