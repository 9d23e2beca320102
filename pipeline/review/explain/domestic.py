"""A delivery of a regional industry: Z[r,i; s,a] = Σp D_r[i,p] U[r,p; s,a] (§3.4).

Each term is a purchase by the buyer, times the origin's share in it, times the industry's market
share. The chain puts regional values in the place of national ones, one factor after the other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import at, normalised, plain
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import RegionalTables, Sourcing
from pipeline.method.allocation.step_2 import buyers
from pipeline.method.symmetric.iot import market_shares
from pipeline.review.explain.chain import AMOUNT, NATIONAL, Link
from pipeline.review.explain.estimates import BALANCING, EXTRA_REGIO, Estimates
from pipeline.review.explain.purchases import AT_HOME, FIRST_MARGIN, MIX, OUTPUT, Buyer
from pipeline.review.explain.reading import label, origins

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

    @property
    def origin_name(self) -> str:
        return self.estimates.region(self.origin)

    def links(self) -> Iterator[Link]:
        estimates, buyer, what = self.estimates, self.buyer, "The purchase"
        note = (
            "What this buyer purchases from this industry in the whole country, at basic prices. "
            "Each product counts by the industry's share in its national output."
        )
        yield Link("national table", NATIONAL, self._sold(buyer.national), note)
        by_key = buyer.by_key("the purchase", buyer.variables)
        yield from estimates.phase_one(self._bought, buyer.variables, by_key, what, "purchases")
        yield from estimates.fiches(lambda tables, _: self._bought(tables), what, "purchases")
        yield from self._origin_links()
        yield from self._allocation_links()
        yield from self._market_links()

    def by_product(self) -> pd.DataFrame:
        """The terms of the cell, largest first."""
        staged, use = self.estimates.staged, self._as_products(self._delivered)
        share = self._market_shares(self.estimates.final)
        table = pd.DataFrame(
            {
                "product": [label(staged, "products", code) for code in self.space.products],
                "delivered": use,
                "industry's share": [f"{part:.1%}" for part in share],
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
        what = f"The part that {self.origin_name} supplies"
        note = (
            f"Until here, the purchase came from any region. {self.origin_name} now supplies its "
            "share of each product's national output, as if distance did not matter."
        )
        by_output = self._sold(bought * shares(held)[self.origin])
        yield Link("origin: key", f"{what}, by its share of output", by_output, note)

        def level(flows: Floats, collective: Floats | float = 0.0) -> float:
            share = self._trade_share(flows, collective, self.buyer.demand)
            return self._sold(bought * share)

        weights = np.abs(bought * self._national_shares).sum(0)
        main = [
            space.products[p] for p in np.argsort(-weights)[:3] if weights[p] > 0.1 * weights.sum()
        ]
        description = f"{what}, by the first estimate of trade"
        first = level(estimates.flows("flows"))
        yield Link("origin: first flows", description, first, self._flows_note(main))
        if space.is_extra.any():
            description, note = EXTRA_REGIO
            yield Link("origin: extra-regio", description, level(estimates.flows("initial")), note)
        yield from estimates.fiches(lambda _, flows: level(flows), what, "origin")
        for stage, (step, description, note) in BALANCING.items():
            after = level(estimates.flows(stage), self._collective)
            yield Link(f"origin: {step}", description, after, note)

    def _flows_note(self, products: list[str]) -> str:
        estimates, region = self.estimates, self.estimates.region(self.buyer.region)
        if self.buyer.is_collective:
            return f"Collective services count as supplied by {region} until they are shared out."
        source = "no other region" if self.origin == self.buyer.region else self.origin_name
        share = f"This step takes the share of all purchases in {region} that comes from {source}."
        sources = [
            f"Trade in product {label(estimates.staged, 'products', code)} comes from "
            f"{estimates.evidence.flows(code)}."
            for code in products
        ]
        return "\n".join([share, *sources])

    def _allocation_links(self) -> Iterator[Link]:
        buyer, flows = self.buyer, self.estimates.flows("triangular")
        share = self._trade_share(flows, self._collective, buyer.left)
        own = buyer.placed * (self.origin == buyer.region)
        note = (
            "Some uses need no other region, as when firms use their own imports or export their "
            "own output. What comes from other regions now goes only to the uses left, so each "
            "of those gets more of it (§3.3.3)."
        )
        yield Link("allocation: step 1", AT_HOME, self._sold(own + buyer.expected * share), note)
        description, note = MIX
        level = self._sold(own + buyer.pooled * share)
        yield Link("allocation: step 2, resources", description, level, note)
        description = "After adjusting which regions this buyer buys from"
        note = (
            "Until here, this buyer drew on each region as the average user in its region does. "
            "A fit now gives each kind of buyer its own origins (§3.3.4)."
        )
        level = self._sold(own + self._pooled[buyer.region])
        yield Link("allocation: step 2, origins", description, level, note)
        if buyer.is_export:
            description = "With exports counted in the region that produced them"
            note = "The table shows exports under their producer, whichever region ships them."
            yield Link("allocation: exports", description, self._sold(self._delivered), note)

    def _market_links(self) -> Iterator[Link]:
        estimates, use = self.estimates, self._as_products(self._delivered)

        def level(tables: RegionalTables) -> float:
            return float(self._market_shares(tables) @ use)

        weights = np.eye(len(self.space.industries))[self.industry]
        coverage = estimates.evidence.coverage(codes.OUTPUT, self.origin, weights)
        what, subject = "The part that this industry makes", "market shares"
        by_key = f"{what}, by its size in {self.origin_name}"
        key, *others = estimates.phase_one(level, {codes.OUTPUT: coverage}, by_key, what, subject)
        note = (
            "Several industries may make the same product. Until here, this industry had its "
            "national share of each product's output, its market share. It now gets its share of "
            f"the output in {self.origin_name}."
        )
        yield from (replace(key, note=f"{note}\n{key.note}"), *others)
        yield from estimates.fiches(lambda tables, _: level(tables), what, subject)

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
        staged, space = self.estimates.staged, self.space
        classes, account = (
            buyers(space, staged.load("flows", Sourcing)),
            space.accounts[self.buyer.account],
        )
        buyer = str(classes.axis.labels[at(classes.of, account=account)])
        rows = origins(staged, from_region=space.regions[self.origin], buyer=buyer)
        sent = space.pivot(rows, region="to_region", resource="resource", product="product")
        purchases = staged.array("allocation", "purchases")
        own, whole = at(purchases, account=account), at(classes.sum(purchases), buyer=buyer)
        return sent.data * ratio(*(plain(part, *sent.axes) for part in (own, whole)))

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
        national = normalised(self.estimates.national.output, over="industry")
        share = at(national, industry=self.space.industries[self.industry]).data
        weights = np.zeros(self.buyer.national.shape)
        weights[OUTPUT], weights[FIRST_MARGIN:] = (
            share,
            share[self.space.is_kind(codes.MARGIN), None],
        )
        return weights

    def _market_shares(self, tables: RegionalTables) -> Floats:
        output = at(tables.output, region=self.space.regions[self.origin])
        return at(market_shares(output), industry=self.space.industries[self.industry]).data

    def _as_products(self, resources: Floats) -> Floats:
        """Domestic use by product, in which each margin is a product of its own."""
        use = resources[OUTPUT].copy()
        use[self.space.is_kind(codes.MARGIN)] = resources[FIRST_MARGIN:].sum(1)
        return use

    def _sold(self, resources: Floats) -> float:
        return float((resources * self._national_shares).sum())

    def _bought(self, tables: RegionalTables) -> float:
        return self._sold(self.buyer.purchases(tables))
