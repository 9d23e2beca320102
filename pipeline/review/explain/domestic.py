"""A delivery of a regional industry: Z[r,i; s,a] = Σp D_r[i,p] U[r,p; s,a] (§3.4).

Each term is a purchase by the buyer, times the origin's share in it, times the industry's market
share. The chain puts regional values in the place of national ones, one factor after the other.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import RegionalTables, Sourcing
from pipeline.method.allocation.pooled import buyers
from pipeline.method.buyers import by_buyer
from pipeline.method.ledger import FIRST_MARGIN, OUTPUT
from pipeline.method.symmetric.iot import industry_rows
from pipeline.publish.transformations import market_shares
from pipeline.review.explain.chain import AMOUNT, Link
from pipeline.review.explain.estimates import BALANCING, EXTRA_REGIO, Estimates
from pipeline.review.explain.purchases import MIX, Buyer
from pipeline.review.explain.reading import origins

_MOST_PRODUCTS = 8


@dataclass
class Delivery:
    """From `industry` in region `origin` to a buyer. Arrays are by resource and product."""

    estimates: Estimates
    origin: int
    industry: int
    buyer: Buyer

    @property
    def space(self) -> Space:
        return self.estimates.staged.space

    def links(self) -> Iterator[Link]:
        note = "The same cell of the national table at basic prices, by national market shares."
        yield Link("national table", self._sold(self.buyer.national), note)
        yield from self.estimates.phase_one(self._bought, self.buyer.variables, "purchases")
        yield from self.estimates.fiches(lambda tables, _: self._bought(tables), "purchases")
        yield from self._origin_links()
        yield from self._allocation_links()
        yield from self._market_links()

    def by_product(self) -> pd.DataFrame:
        """The terms of the cell, largest first."""
        use = self._as_products(self._delivered)
        share = self._market_shares(self.estimates.final)
        table = pd.DataFrame(
            {
                "product": self.space.products,
                "delivered": use,
                "market share": [f"{part:.1%}" for part in share],
                AMOUNT: use * share,
            }
        )
        table = table[table[AMOUNT] != 0].sort_values(AMOUNT, key=abs, ascending=False)
        shown, rest = table[:_MOST_PRODUCTS], table[_MOST_PRODUCTS:]
        others = pd.DataFrame({"product": [f"{len(rest)} others"], AMOUNT: [rest[AMOUNT].sum()]})
        return pd.concat([shown, others]) if len(rest) else shown

    def _origin_links(self) -> Iterator[Link]:
        """The origin's share, as if all of the region's users bought alike."""
        estimates, space = self.estimates, self.space
        tables, bought = estimates.fitted, self.buyer.purchases(estimates.final)
        held = np.zeros((len(space.regions), *bought.shape))
        held[:, OUTPUT] = tables.output.data.sum(2)
        held[:, FIRST_MARGIN:] = tables.margins.data.swapaxes(1, 2)
        note = "The origin's share of each product's output, as if distance did not matter."
        yield Link("origin: key", self._sold(bought * shares(held)[self.origin]), note)

        def level(flows: Floats, collective: Floats | float = 0.0) -> float:
            share = self._trade_share(flows, collective, self.buyer.demand)
            return self._sold(bought * share)

        weights = np.abs(bought * self._national_shares).sum(0)
        main = [
            space.products[p] for p in np.argsort(-weights)[:3] if weights[p] > 0.1 * weights.sum()
        ]
        note = " ".join(f"Product {code}: {estimates.evidence.flows(code)}." for code in main)
        if self.buyer.is_collective:
            note = "Collective consumption is left at home until the indifference step."
        yield Link("origin: first flows", level(estimates.flows("flows")), note)
        if space.is_extra.any():
            yield Link("origin: extra-regio", level(estimates.flows("initial")), EXTRA_REGIO)
        yield from estimates.fiches(lambda _, flows: level(flows), "origin")
        for stage, (step, why) in BALANCING.items():
            yield Link(f"origin: {step}", level(estimates.flows(stage), self._collective), why)

    def _allocation_links(self) -> Iterator[Link]:
        buyer, flows = self.buyer, self.estimates.flows("triangular")
        share = self._trade_share(flows, self._collective, buyer.left)
        own = buyer.placed * (self.origin == buyer.region)
        note = "Own imports and direct exports stay at home; the flows serve what is left (§3.3.3)."
        yield Link("allocation: step 1", self._sold(own + buyer.expected * share), note)
        yield Link("allocation: step 2, resources", self._sold(own + buyer.pooled * share), MIX)
        note = "The fit gives this user its own origins, in place of its region's average (§3.3.4)."
        level = self._sold(own + self._pooled[buyer.region])
        yield Link("allocation: step 2, origins", level, note)
        if buyer.is_export:
            note = "Exports stand in their producer's region, whichever region ships them."
            yield Link("allocation: exports", self._sold(self._delivered), note)

    def _market_links(self) -> Iterator[Link]:
        estimates, use = self.estimates, self._as_products(self._delivered)

        def level(tables: RegionalTables) -> float:
            return float(self._market_shares(tables) @ use)

        weights = np.eye(len(self.space.industries))[self.industry]
        coverage = estimates.evidence.coverage(codes.OUTPUT, self.origin, weights)
        yield from estimates.phase_one(level, {codes.OUTPUT: coverage}, "market shares")
        yield from estimates.fiches(lambda tables, _: level(tables), "market shares")

    def _trade_share(self, flows: Floats, collective: Floats | float, uses: Floats) -> Floats:
        """By product, the origin's flow over the `uses` that it serves; the rest is the region's.

        The flows of the indifference step serve collective consumption, and the others the rest.
        """
        region, column = self.buyer.region, self.space.column(codes.GOVERNMENT_COLLECTIVE)
        inflows = flows[:, :, region]
        pooled = np.minimum(inflows, collective)
        if self.buyer.is_collective:
            inflows, demand = pooled, uses[:, column]
        else:
            inflows, demand = inflows - pooled, uses.sum(1) - uses[:, column]
        share = ratio(inflows, np.maximum(demand, inflows.sum(1))[:, None])
        return 1 - share.sum(1) if self.origin == region else share[:, self.origin]

    @cached_property
    def _collective(self) -> Floats:
        added = self.estimates.flows("indifference") - self.estimates.flows("eqfiches")
        return added[:, :, self.buyer.region]

    @cached_property
    def _pooled(self) -> Floats:
        """What the origin delivers in step 2 to this account of every region."""
        staged, space, account = self.estimates.staged, self.space, self.buyer.account
        labels, classes = buyers(space, staged.load("flows", Sourcing))
        rows = origins(
            staged, from_region=space.regions[self.origin], buyer=labels[classes[account]]
        )
        sent = space.pivot(rows, region="to_region", resource="resource", product="product").data
        purchases = staged.array("allocation", "purchases").data.swapaxes(0, 1)
        whole = by_buyer(purchases, classes)[..., classes[account]]
        return sent * ratio(purchases[..., account], whole)

    @cached_property
    def _delivered(self) -> Floats:
        is_home = self.origin == self.buyer.region
        pooled = (
            self._pooled.sum(0) * is_home
            if self.buyer.is_export
            else self._pooled[self.buyer.region]
        )
        return pooled + self.buyer.placed * is_home

    @cached_property
    def _national_shares(self) -> Floats:
        """The industry's national share of each resource: none of imports."""
        share = market_shares(self.estimates.national.output.data)[self.industry]
        weights = np.zeros(self.buyer.national.shape)
        weights[OUTPUT], weights[FIRST_MARGIN:] = (
            share,
            share[self.space.is_kind(codes.MARGIN), None],
        )
        return weights

    def _market_shares(self, tables: RegionalTables) -> Floats:
        each = np.eye(len(self.space.products))[None]
        return industry_rows(tables.output.data[[self.origin]], each)[0, self.industry]

    def _as_products(self, resources: Floats) -> Floats:
        """Domestic use by product, in which each margin is a product of its own."""
        use = resources[OUTPUT].copy()
        use[self.space.is_kind(codes.MARGIN)] = resources[FIRST_MARGIN:].sum(1)
        return use

    def _sold(self, resources: Floats) -> float:
        return float((resources * self._national_shares).sum())

    def _bought(self, tables: RegionalTables) -> float:
        return self._sold(self.buyer.purchases(tables))
