"""Flows, and sums of flows, that the statistician knows. They hold as far as the totals allow."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.journal import Journal
from pipeline.accounts.space import Floats, Mask
from pipeline.fitting import Fit, Total, fit

_AXES = ("product", "from_region", "to_region")
_RELIABILITY = 1000.0  # of figures that cannot all hold
_STRAINED = 0.005  # the gap that tells such a figure from those that it drags along
_MISSED = 1e-3
_NEARLY_NOTHING = 1e-9  # of a modelled flow: what stays of it where the figure is zero


@dataclass(frozen=True)
class KnownFlows:
    """The rows of known_flows. Those that leave the same columns empty share no cell."""

    rows: pd.DataFrame
    lines: tuple[NDArray[np.intp], ...]  # by product, origin and destination: the row, or -1

    @classmethod
    def of(cls, dataset: Dataset, journal: Journal | None = None) -> Self | None:
        """A row from a region to itself is no flow between regions, and is left out."""
        space, rows = dataset.space, dataset.tables.get("known_flows")
        if rows is None:
            return None
        at_home = (rows["from_region"] == rows["to_region"]) & (rows["to_region"] != "")
        if journal is not None and at_home.any():
            journal.warn(
                "known_flows has rows from a region to itself, which are set aside: what a region "
                "keeps follows from its supply and its outflows."
            )
        rows = rows[~at_home].reset_index(drop=True)
        positions = np.array([space.positions(axis, rows[axis]) for axis in _AXES])
        shape = np.array([len(space.axes[axis]) for axis in _AXES])
        across, lines = ~np.eye(len(space.regions), dtype=bool), []
        for named in np.unique(positions.T >= 0, axis=0):
            alike = np.flatnonzero((named == (positions >= 0).T).all(1))
            line = np.full(np.where(named, shape, 1), -1)
            line[tuple(positions[:, alike].clip(min=0))] = alike
            lines.append(np.where(across, np.broadcast_to(line, shape), -1))
        return cls(rows, tuple(lines)) if lines else None

    @property
    def products(self) -> Mask:
        """The products that some figure bears on."""
        return np.any([(line >= 0).any((1, 2)) for line in self.lines], axis=0)

    def sums(self, flows: Floats) -> Floats:
        """What flows by product, origin and destination give for each row."""
        sums = np.zeros(len(self.rows) + 1)
        for line in self.lines:
            sums += np.bincount(line.ravel() + 1, flows.ravel(), len(sums))
        return sums[1:]

    def totals(self, targets: Floats, reliability: Floats | float = np.inf) -> list[Total]:
        """The rows as totals of a fit over the products that they bear on."""
        totals, products = [], self.products
        for number, line in enumerate(self.lines):
            own = np.where(np.isin(np.arange(len(targets)), line), targets, np.nan)
            totals.append(Total(f"known {number}", (0, 1, 2), own, line[products], reliability))
        return totals

    def label(self, row: np.intp) -> str:
        product, origin, destination = self.rows.loc[row, list(_AXES)]
        return f"{product or 'all products'} from {origin or 'all'} to {destination or 'all'}"


def hold_known_flows(
    known: KnownFlows, deliveries: Floats, to_come: Floats, journal: Journal
) -> Floats:
    """The deliveries nearest to those given that keep their own totals and meet the known flows.

    Both arrays are by product, origin and destination. `deliveries` includes those at home, and
    `to_come` is what the indifference step will add. Figures that cannot hold give way alone
    where that is enough, and are reported.
    """
    given, products = known.rows["value"].to_numpy(float), known.products
    modelled, added, seed = known.sums(deliveries), known.sums(to_come), deliveries[products]
    targets = np.maximum(given - added, _NEARLY_NOTHING * modelled)
    targets[modelled == 0] = np.nan
    own = [Total("supply", (0, 1), seed.sum(2)), Total("demand", (0, 2), seed.sum(1))]

    def fitted(soft: Mask | bool) -> Fit:
        reliability = np.where(soft, _RELIABILITY, np.full(len(given), np.inf))
        return fit(seed, [*known.totals(targets, reliability), *own])

    held = deliveries.copy()
    if not (result := fitted(soft=False)).converged:
        result = fitted(soft=True)
        held[products] = result.require()
        strained = np.abs(known.sums(held) - targets) > _STRAINED * targets
        if (firmer := fitted(soft=strained)).converged:
            result = firmer
    journal.fitted("known flows", result)
    held[products] = result.values
    _report(known, modelled + added, known.sums(held) + added, journal)
    return held


def _report(known: KnownFlows, modelled: Floats, held: Floats, journal: Journal) -> None:
    given = known.rows["value"].to_numpy(float)
    doc = "Each known flow, what the model alone gave for it, and what the totals allow of it"
    journal.exhibit("known_flows", known.rows.assign(modelled=modelled, held=held), doc)
    missed = np.flatnonzero(np.abs(held - given) > _MISSED * np.maximum(given, _MISSED * modelled))
    if len(missed):
        gaps = [f"{known.label(n)} ({given[n]:,.1f} given, {held[n]:,.1f} held)" for n in missed]
        journal.warn(
            "Some of known_flows cannot hold beside the regions' supply and demand, or beside "
            f"each other: {listed(gaps)}.",
            "serious",
        )
