"""What the balancing steps need to know of each region's supply and use."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.identities import balance_without_flows
from pipeline.accounts.labelled import Array, at, inflows, outflows, positive_part
from pipeline.accounts.tables import NationalTables, RegionalTables, Tables, table
from pipeline.method.buyers import own_government_share
from pipeline.method.ledger import DUST, Ledger

_AXES = ("product", "region")


@dataclass(frozen=True)
class SupplyAndUse(Tables):
    """The cap is that on P6R in note 36: P1 + MG + P71 for a good, and P1 - P62 for a service.

    Withdrawals from stocks add to it. The ledger has just that left after step 1a.
    """

    balance: Array = table(_AXES, "Supply less use, without any flow")
    cap: Array = table(_AXES, "The most that a region can send to others")
    demand: Array = table(_AXES, "The most that a region can take from others")
    collective: Array = table(_AXES, "Collective consumption, less taxes and imports")
    own: Array = table(
        _AXES, "The part of collective consumption that the region's own government provides"
    )

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, tables: RegionalTables) -> Self:
        ledger = Ledger.open(dataset.space, national, tables)
        cap = positive_part(ledger.resources.sum("resource"))
        demand = positive_part(ledger.uses.sum("account"))
        ledger.keep_foreign_trade_at_home()
        collective = positive_part(at(ledger.uses, account=codes.GOVERNMENT_COLLECTIVE))
        own = collective * own_government_share(dataset, tables)
        return cls(balance_without_flows(dataset.space, tables), cap, demand, collective, own)

    @cached_property
    def noise(self) -> Array:
        """By product, the size below which an imbalance is only floating-point error."""
        return DUST * (self.cap + self.demand).sum("region")

    def imbalance(self, flows: Array) -> Array:
        """Supply less use by product and region, with P7R in supply and P6R in use."""
        imbalance = self.balance + inflows(flows) - outflows(flows)
        return imbalance * (abs(imbalance) > self.noise)

    def room(self, flows: Array) -> Array:
        """How much more each region may send: its cap less P6R."""
        return positive_part(self.cap - outflows(flows))
