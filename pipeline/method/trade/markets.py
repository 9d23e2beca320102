"""What each region offers to the others, and asks of them, once foreign trade is set aside."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    at,
    codes_where,
    positive_part,
    put,
    shares,
    summed,
    zeros_like,
)
from pipeline.accounts.space import COLLECTIVE, Space
from pipeline.accounts.tables import NationalTables, RegionalTables, Tables, table
from pipeline.method.buyers import CHOOSING, buyer_classes, own_government_share, pooled_beyond_own
from pipeline.method.fits import Fit
from pipeline.method.ledger import Ledger
from pipeline.method.trade.gravity import attraction_by_resource, gravitate


@dataclass(frozen=True)
class Markets(Tables):
    """Supply and demand at basic prices. They have the same total for each resource and product."""

    space: Space
    supply: Array = table(("resource", "region", "product"), "What a region has left to sell")
    uses: Array = table(("region", "product", "account"), "What its users have left to buy")
    demand: Array = table(("resource", "region", "product", "buyer"), "Uses, at the national mix")
    kept: Array = table(("region", "product"), "The imports and exports that were set aside")
    self_governed: Array = table(("region", "product"), "The own government's share of P32S13")

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, tables: RegionalTables) -> Self:
        space = dataset.space
        ledger = Ledger.after_step_1a(space, national, tables)
        before = ledger.resources.sum("resource")
        ledger.keep_foreign_trade_at_home()
        ledger.absorb_float_error()
        mix = shares(ledger.national, over="resource")
        return cls(
            space,
            supply=ledger.resources,
            uses=ledger.uses,
            demand=buyer_classes(space).sum(mix * ledger.uses),
            kept=positive_part(before - ledger.resources.sum("resource")),
            self_governed=own_government_share(dataset, tables),
        )

    @cached_property
    def traded(self) -> Array:
        """A mask of the products that have anything left to sell."""
        return self.supply.sum_by("product") > 0

    def collective_flows(self) -> Array:
        """What the indifference step is going to deliver, by product, origin and destination."""
        wanted = at(self.demand, buyer=COLLECTIVE)
        offered = (shares(self.supply, over="region") * wanted.sum("region")).sum("resource")
        return pooled_beyond_own(offered, wanted.sum("resource"), self.self_governed)

    def solve(self, attraction: Array, product: str) -> Fit:
        """A traded product's gravity solution, by resource, origin, destination and buyer."""
        own = {"product": product, "resource": at(self._present, product=product)}
        supply, demand = as_origin(at(self.supply, **own)), as_destination(at(self.demand, **own))
        return gravitate(
            supply, demand, attraction_by_resource(attraction, product, supply.axes["resource"])
        )

    def all_deliveries(self, attraction: Array) -> Array:
        """Every product's deliveries, those at home included, by origin, destination and buyer."""
        solution = zeros_like(attraction)
        for product in codes_where(self.traded):
            deliveries = self.solve(attraction, product).values
            put(solution, deliveries.sum("resource"), product=product)
        return solution

    @cached_property
    def _present(self) -> Array:
        return self.supply.sum("region") > 0


def chosen_flows(deliveries: Array) -> Array:
    """Deliveries summed over resources and buyers. Collective ones are left to §3.2.2."""
    chosen = summed(at(deliveries, buyer=CHOOSING), "buyer")
    return summed(chosen, "resource") if "resource" in chosen.axes else chosen
