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
    """By product and region. The cap on P6R is that of note 36, plus withdrawals from stocks:

        cap of a good    = P1 + MG + P71    output, margins and imports
        cap of a service = P1 - P62         output, less what is exported of it

    That is all that a region has left to allocate when `Ledger.after_step_1a` is opened, so it is
    read there, and phases 2 and 3 agree on it.
    """

    balance: Array = table(_AXES, "Supply less use, without any flow")
    cap: Array = table(_AXES, "Balancing raises a region's outflows no further than this")
    demand: Array = table(_AXES, "The most that a region can take from others")
    collective: Array = table(_AXES, "Collective consumption, less taxes and imports")
    own: Array = table(
        _AXES, "The part of collective consumption that the region's own government provides"
    )

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, tables: RegionalTables) -> Self:
        ledger = Ledger.after_step_1a(dataset.space, national, tables)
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
