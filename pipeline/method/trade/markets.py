"""What each region offers to the others, and asks of them, once foreign trade is set aside."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Mask, Space
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.fitting import Fit
from pipeline.fitting.gravity import gravitate
from pipeline.method.buyers import COLLECTIVE, INDIFFERENT, attraction_of, buyer_of, by_buyer
from pipeline.method.ledger import FIRST_MARGIN, OUTPUT, Ledger


@dataclass(frozen=True)
class Markets:
    """Supply and demand at basic prices. They have the same total for each resource and product."""

    ledger: Ledger
    kept: Floats  # product, region: the imports and exports that stay in their region
    self_governed: Floats  # product, region: the share of collective use from its own government

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, tables: RegionalTables) -> Self:
        space = dataset.space
        ledger = Ledger.open(space, national, tables)
        before = ledger.resources.sum(0)
        ledger.keep_foreign_trade_at_home()
        ledger.close()
        own = space.zeros("product", "region").data
        if (rows := dataset.tables.get("regional_government")) is not None:
            collective = tables.use.data[..., space.column(codes.GOVERNMENT_COLLECTIVE)].T
            own = ratio(space.pivot(rows, product="product", region="region").data, collective)
        return cls(ledger, (before - ledger.resources.sum(0)).T.clip(min=0), own.clip(0, 1))

    @property
    def space(self) -> Space:
        return self.ledger.space

    @property
    def supply(self) -> Floats:
        """By resource, product and origin."""
        return self.ledger.resources.swapaxes(1, 2)

    @cached_property
    def demand(self) -> Floats:
        """By resource, product, destination and buyer, at the national mix of resources."""
        uses, classes = self.ledger.uses.swapaxes(0, 1), buyer_of(self.space)
        mixes = shares(self.ledger.national)
        return np.array([by_buyer(uses * mix[:, None], classes) for mix in mixes])

    @property
    def traded(self) -> Mask:
        return self.supply.sum((0, 2)) > 0

    def collective_flows(self) -> Floats:
        """What the indifference step is going to add, by product, origin and destination."""
        wanted = self.demand[..., COLLECTIVE]
        offered = (shares(self.supply, axis=2) * wanted.sum(2, keepdims=True)).sum(0)
        at_home = np.minimum(wanted.sum(0) * self.self_governed, offered)
        return shares(offered - at_home, axis=1)[..., None] * (wanted.sum(0) - at_home)[:, None]

    def by_maker(self, amounts: Floats) -> Floats:
        """From resource and product to the product that is made: a margin goes to its own row."""
        made = amounts[OUTPUT].copy()
        made[self.space.is_kind(codes.MARGIN)] = amounts[FIRST_MARGIN:].sum(1)
        return made

    def deliveries(self, attraction: Floats, p: int) -> tuple[Floats, Fit]:
        """A traded product's gravity solution, by resource, origin, destination and buyer."""
        present = self.supply[:, p].sum(1) > 0
        moved, result = gravitate(
            self.supply[present, p],
            self.demand[present, p],
            attraction_of(self.space, attraction, p)[present],
            INDIFFERENT,
        )
        deliveries = np.zeros((len(present), *moved.shape[1:]))
        deliveries[present] = moved
        return deliveries, result

    def solve(self, attraction: Floats) -> Floats:
        """All deliveries, those at home included, by product, origin, destination and buyer."""
        solution = np.zeros(attraction.shape)
        for p in np.flatnonzero(self.traded).tolist():
            solution[p] = self.deliveries(attraction, p)[0].sum(0)
        return solution
