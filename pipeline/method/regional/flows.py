"""The first estimate of the flows between regions (§3.1.2.j)."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import KEY, OTHER_SOURCE, Journal
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables, Sourcing
from pipeline.fitting import ras
from pipeline.method.buyers import CHOOSING
from pipeline.method.regional.vat_flows import VatFlows, vat_flows
from pipeline.method.trade.attraction import Signs, attraction
from pipeline.method.trade.known import KnownFlows, hold_known_flows
from pipeline.method.trade.markets import Markets
from pipeline.method.trade.patterns import follow_patterns, steer

_GRAVITY_BESIDE_VAT = 0.01  # keeps every route open


def initial_flows(
    dataset: Dataset,
    national: NationalTables,
    tables: RegionalTables,
    firms: FirmEvidence,
    journal: Journal,
) -> tuple[Flows, Sourcing]:
    """Flows from the VAT file for the products that it covers, and from gravity for the others.

    Known flows rank over both. Collective consumption is left to the indifference step.
    """
    space, settings = dataset.space, dataset.settings.trade
    markets = Markets.of(dataset, national, tables)
    signs = Signs.of(dataset, national, markets)
    pull = follow_patterns(dataset, markets, attraction(signs, settings), journal)
    observed = vat_flows(dataset, markets.ledger, pull, firms, journal)

    flows, modelled = observed.flows.copy(), markets.traded & ~observed.covered
    if (known := KnownFlows.of(dataset, journal)) is not None:
        held = _with_known_flows(known, markets, pull, observed, journal)
        flows[known.products] = held[known.products]
    for p in np.flatnonzero(modelled if known is None else modelled & ~known.products).tolist():
        deliveries, result = markets.deliveries(pull, p)
        journal.fitted("gravity", result, space.products[p])
        flows[p] = deliveries[..., CHOOSING].sum((0, 3))
    if modelled.any():
        journal.used(codes.OUTFLOWS, KEY, f"gravity, for {modelled.sum()} products")

    sources = {"product": space.products, "source": np.where(observed.covered, "vat", "gravity")}
    doc = "Where each product's first flows come from, and VAT deliveries over firms' purchases"
    journal.exhibit(
        "sources", pd.DataFrame({**sources, "vat_coverage": observed.coverage})[markets.traded], doc
    )
    doc = "The signs that each product travels, and its odds of being bought in the home region"
    journal.exhibit("tradability", signs.table(settings), doc)
    flows *= 1 - np.eye(len(space.regions))
    axes = ("product", "from_region", "to_region")
    return Flows(space.array(flows, *axes)), Sourcing(
        space.array(pull, *axes, "buyer"),
        observed.deliveries,
    )


def _with_known_flows(
    known: KnownFlows, markets: Markets, pull: Floats, observed: VatFlows, journal: Journal
) -> Floats:
    """Balanced deliveries that meet the known flows. The attraction is changed to agree.

    A product of the VAT file is balanced here too, or phase 2 would move its known flows.
    """
    deliveries = markets.solve(pull)[..., CHOOSING].sum(3)
    touched = known.products & markets.traded
    for p in np.flatnonzero(touched & observed.covered).tolist():
        gravity = deliveries[p] + np.diag(markets.kept[p])
        supply, demand, seed = gravity.sum(1), gravity.sum(0), observed.flows[p].copy()
        np.fill_diagonal(seed, 0)
        np.fill_diagonal(seed, ((supply - seed.sum(1) + demand - seed.sum(0)) / 2).clip(min=0))
        deliveries[p] = ras(seed + _GRAVITY_BESIDE_VAT * gravity, supply, demand).require()
    held = hold_known_flows(known, deliveries, markets.collective_flows(), journal)
    for p in np.flatnonzero(touched & ~observed.covered).tolist():
        steer(markets, pull, p, held[p])
    journal.used(codes.OUTFLOWS, OTHER_SOURCE, "known_flows")
    return held
