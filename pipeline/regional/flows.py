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
from pipeline.accounts.journal import KEY, Journal
from pipeline.accounts.ledger import Ledger
from pipeline.accounts.shares import shares
from pipeline.accounts.space import BUYERS
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables, Sourcing
from pipeline.fitting.gravity import gravitate
from pipeline.regional.attraction import attraction
from pipeline.regional.vat_flows import vat_flows


def initial_flows(
    dataset: Dataset,
    national: NationalTables,
    tables: RegionalTables,
    firms: FirmEvidence,
    journal: Journal,
) -> tuple[Flows, Sourcing]:
    """Flows from the VAT file for the products that it covers, and from gravity for the others.

    Collective consumption is left to the indifference step.
    """
    space = dataset.space
    ledger = Ledger.open(space, national, tables)
    ledger.keep_foreign_trade_at_home()
    ledger.close()
    classes, pull = buyer_of(space), attraction(dataset, national, ledger, journal)

    observed = vat_flows(dataset, ledger, pull, firms, journal)
    flows, covered = observed.flows, observed.covered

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
    journal.exhibit(
        "sources", pd.DataFrame({**sources, "vat_coverage": observed.coverage})[traded], doc
    )
    flows *= 1 - np.eye(len(space.regions))
    axes = ("product", "from_region", "to_region")
    return Flows(space.array(flows, *axes)), Sourcing(
        space.array(pull, *axes, "buyer"),
        observed.deliveries,
    )
