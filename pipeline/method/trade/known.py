"""Flows, and sums of flows, that the statistician knows. They are met as far as totals allow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import Check
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import (
    Array,
    Axis,
    Groups,
    at,
    full,
    maximum,
    put,
    where,
    with_home,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import FLOW, PAIR
from pipeline.method.fits import Fit, Total, fit

_RELIABILITY = 1000.0  # of figures that cannot all hold
_STRAINED = (0.05, 0.005)  # gaps that may tell such a figure from those that it drags along
_MISSED = 1e-3
_NEARLY_NOTHING = 1e-9  # of a modelled flow: what stays of it where the figure is zero


@dataclass(frozen=True)
class KnownFlows:
    """The rows of known_flows. An empty product or region in a row stands for all of them.

    Rows that leave the same columns empty share no flow. For each such kind of row, `kinds` groups
    the flows by the row that they count in.
    """

    rows: pd.DataFrame
    given: Array  # by row
    kinds: tuple[Groups, ...]

    @classmethod
    def of(cls, dataset: Dataset, journal: Journal | None = None) -> Self | None:
        """A row from a region to itself is no flow between regions, and is left out."""
        rows = dataset.tables.get("known_flows")
        if rows is None:
            return None
        at_home = (rows["from_region"] == rows["to_region"]) & (rows["to_region"] != "")
        if journal is not None and at_home.any():
            journal.warn(
                "known_flows has rows from a region to itself, which are set aside: what a region "
                "keeps follows from its supply and its outflows."
            )
        rows = rows[~at_home].reset_index(drop=True)
        if rows.empty:
            return None
        axis, alike = Axis(np.arange(len(rows)), "row"), [rows[name] != "" for name in FLOW]
        kinds = (Groups(_row_of_flow(dataset.space, own), axis) for _, own in rows.groupby(alike))
        return cls(rows, Array(rows["value"].to_numpy(float), [axis]), tuple(kinds))

    @cached_property
    def products(self) -> Array:
        """A mask of the products that some row bears on."""
        return sum((kind.of >= 0).any(*PAIR) for kind in self.kinds) > 0

    def sums(self, flows: Array) -> Array:
        """What flows by product, origin and destination give for each row."""
        return sum(kind.sum(flows) for kind in self.kinds)

    def totals(self, targets: Array, reliability: Array | float = np.inf) -> list[Total]:
        """The rows as totals of a fit over `products` alone."""
        totals = []
        for number, kind in enumerate(self.kinds):
            own = where(kind.sum(kind.of >= 0) > 0, targets, np.nan)
            groups = Groups(at(kind.of, product=self.products), kind.axis)
            totals.append(Total(f"known {number}", own, reliability, groups))
        return totals


def meet_known_flows(
    known: KnownFlows, deliveries: Array, to_come: Array, journal: Journal
) -> Array:
    """The deliveries nearest to those given that meet the known flows, and keep their own totals.

    Both arrays are by product, origin and destination. `deliveries` includes those at home, and
    `to_come` is what the indifference step will add. Figures that cannot hold give way alone
    where that is enough, and are reported.
    """
    modelled, added = known.sums(deliveries), known.sums(to_come)
    targets = where(modelled == 0, np.nan, maximum(known.given - added, _NEARLY_NOTHING * modelled))
    seed = at(deliveries, product=known.products)
    own = [Total("supply", seed.sum("to_region")), Total("demand", seed.sum("from_region"))]

    def fitted(may_give_way: Array | bool) -> Fit:
        return fit(seed, [*known.totals(targets, where(may_give_way, _RELIABILITY, np.inf)), *own])

    met = deliveries.copy()
    if not (result := fitted(may_give_way=False)).converged:
        result = fitted(may_give_way=True)
        put(met, result.require(), product=known.products)
        gaps = abs(known.sums(met) - targets)
        firmer = (fitted(may_give_way=gaps > least * targets) for least in _STRAINED)
        result = next((found for found in firmer if found.converged), result)
    journal.fitted("known flows", result)
    put(met, result.values, product=known.products)
    _report(known, modelled + added, known.sums(met) + added, journal)
    return met


def _row_of_flow(space: Space, rows: pd.DataFrame) -> Array:
    """By product, origin and destination, the index of the row that the flow counts in, or -1."""
    named = {axis: axis for axis in FLOW if (rows[axis] != "").all()}
    numbered = rows.assign(value=rows.index + 1)
    number = space.pivot(numbered, **named) if named else numbered["value"].sum()
    return with_home(full([space.axes[axis] for axis in FLOW], number - 1), -1).astype(int)


def _report(known: KnownFlows, modelled: Array, held: Array, journal: Journal) -> None:
    rows = known.rows.assign(modelled=modelled.data, held=held.data)
    doc = "Each known flow, what the model alone gave for it, and what the totals allow of it"
    journal.exhibit("known_flows", rows, doc)
    missed = abs(held - known.given) > _MISSED * maximum(known.given, _MISSED * modelled)
    gaps = [
        f"{row.product or 'all products'} from {row.from_region or 'all'} to "
        f"{row.to_region or 'all'} ({row.value:,.1f} given, {row.held:,.1f} held)"
        for row in rows[missed.data].itertuples()
    ]
    if gaps:
        journal.find(
            Check.KNOWN_FLOWS,
            "",
            "Some of known_flows cannot hold beside the regions' supply and demand, or beside "
            f"each other: {listed(gaps)}.",
        )
