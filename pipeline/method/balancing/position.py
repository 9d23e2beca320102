"""What the balancing steps need to know of the regional tables."""

from dataclasses import dataclass
from typing import Self

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.identities import imbalance
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.ledger import DUST, Ledger


@dataclass(frozen=True)
class Position:
    """Amounts by product and region. Flows are by product, origin and destination."""

    balance: Floats  # supply less use, without any flow
    cap: Floats  # the most that the region can send to others (note 36)
    demand: Floats  # what it can take from others
    collective: Floats  # its collective consumption, less taxes and imports
    own: Floats  # the part of that which its own government provides

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables, tables: RegionalTables) -> Self:
        space, column = dataset.space, dataset.space.column(codes.GOVERNMENT_COLLECTIVE)
        ledger = Ledger.open(space, national, tables)
        cap, use = ledger.resources.sum(0).T.clip(min=0), ledger.uses.sum(2).T.clip(min=0)
        ledger.keep_foreign_trade_at_home()
        collective = ledger.uses[..., column].T.clip(min=0)
        own = 0 * collective
        if (rows := dataset.tables.get("regional_government")) is not None:
            given = space.pivot(rows, product="product", region="region").data
            own = collective * ratio(given, tables.use.data[..., column].T).clip(0, 1)
        no_flows = space.zeros("product", "from_region", "to_region")
        return cls(imbalance(space, tables, no_flows).data.T, cap, use, collective, own)

    @property
    def noise(self) -> Floats:
        """By product, the size below which an imbalance is only floating-point error."""
        return DUST * (self.cap + self.demand).sum(1)

    def imbalance(self, flows: Floats) -> Floats:
        gap = self.balance + flows.sum(1) - flows.sum(2)
        return gap * (abs(gap) > self.noise[:, None])

    def room(self, flows: Floats) -> Floats:
        """How much more each region may send."""
        return (self.cap - flows.sum(2)).clip(min=0)
