"""The first estimate of the flows between regions (§3.1.2.j)."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.buyers import (
    BUSINESS,
    COLLECTIVE,
    CONSUMER,
    attraction_of,
    buyer_of,
    by_buyer,
)
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, Journal
from pipeline.accounts.ledger import Ledger
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import BUYERS, Floats
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables, Sourcing
from pipeline.fitting.gravity import gravitate
from pipeline.regional.attraction import attraction


def initial_flows(
    dataset: Dataset,
    national: NationalTables,
    tables: RegionalTables,
    firms: FirmEvidence,
    journal: Journal,
) -> tuple[Flows, Sourcing]:
    """Flows from the VAT file for the products that it covers, and from gravity for the others.

    Purchases by firms that the file misses come from where the recorded ones do. Collective
    consumption is left to the indifference step.
    """
    space, settings = dataset.space, dataset.settings.method
    ledger = Ledger.open(space, national, tables)
    ledger.keep_foreign_trade_at_home()
    ledger.close()
    classes, pull = buyer_of(space), attraction(dataset, national, tables, journal)
    flows = space.zeros("product", "from_region", "to_region").data

    covered, coverage = np.zeros(len(flows), dtype=bool), np.zeros(len(flows))
    deliveries = None
    if firms.deliveries is not None:
        bought = ledger.uses[..., : len(space.industries)].sum(2).T
        bought += ledger.uses[..., space.column(codes.INVESTMENT)].T
        coverage = ratio(firms.deliveries.data.sum((1, 2, 3)), bought.sum(1))
        covered = (coverage >= settings.vat_coverage) & (coverage > 0)
        deliveries = firms.deliveries.data.clip(min=0) * covered[:, None, None, None]
        shopping = _cross_border_shopping(ledger, pull) * settings.household_share_elsewhere
        seen = deliveries.sum(3)
        flows += seen * np.maximum(ratio(bought, seen.sum(1)), 1)[:, None]
        flows += shopping * covered[:, None, None]
        journal.used(codes.OUTFLOWS, FIRM_EXTRACTS, f"vat, for {covered.sum()} products")

    traded = ledger.resources.any((0, 1))
    indifferent = np.arange(len(BUYERS)) == COLLECTIVE
    for p in np.flatnonzero(traded & ~covered):
        present = ledger.resources[:, :, p].any(1)
        mix = shares(ledger.national[present, p])
        demand = by_buyer(ledger.uses[:, p] * mix[:, None], classes)
        supply = ledger.resources[present, :, p]
        moved, result = gravitate(
            supply, demand, attraction_of(space, pull, p)[present], indifferent
        )
        journal.fitted("gravity", result, space.products[p])
        flows[p] = moved[..., [BUSINESS, CONSUMER]].sum((0, 3))
    if (traded & ~covered).any():
        journal.used(codes.OUTFLOWS, KEY, f"gravity, for {(traded & ~covered).sum()} products")

    sources = {"product": space.products, "source": np.where(covered, "vat", "gravity")}
    doc = "Where each product's first flows come from, and VAT deliveries over firms' purchases"
    journal.exhibit("sources", pd.DataFrame({**sources, "vat_coverage": coverage})[traded], doc)
    flows *= 1 - np.eye(len(space.regions))
    axes = ("product", "from_region", "to_region")
    return Flows(space.array(flows, *axes)), Sourcing(
        space.array(pull, *axes, "buyer"),
        None if deliveries is None else space.array(deliveries, *axes, "industry"),
    )


def _cross_border_shopping(ledger: Ledger, pull: Floats) -> Floats:
    """Household spending by product, origin and destination, were it all in other regions."""
    elsewhere = ledger.resources.sum(0).T[..., None] * pull[..., CONSUMER]
    elsewhere *= 1 - np.eye(elsewhere.shape[1])
    spending = ledger.uses[..., ledger.space.column(codes.HOUSEHOLDS)].T
    return ratio(elsewhere, elsewhere.sum(1, keepdims=True)) * spending[:, None]
