"""From demand to regional output in the base year (§4, equations 9 to 15)."""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes
from pipeline.models.hermreg.accounts import USERS, Accounts
from pipeline.models.hermreg.names import INDUSTRIES, IS_ENERGY

FINAL_DEMAND = {
    "QH": (codes.HOUSEHOLDS,),
    "QC": (codes.NON_PROFITS,),
    "QG": (codes.GOVERNMENT_INDIVIDUAL, codes.GOVERNMENT_COLLECTIVE),
    "QI": (codes.INVESTMENT,),
    "S": (codes.INVENTORIES,),
}
"""The final components of equation 10, by the paper's symbols."""


@dataclass(frozen=True, eq=False)
class Linkages:
    """Arrays are region × supplying industry, at basic prices, unless they say otherwise."""

    final: dict[str, np.ndarray]  # by the keys of FINAL_DEMAND
    other_inputs: np.ndarray  # region × using industry × supplying industry, without energy
    energy_inputs: np.ndarray  # likewise; all of it is supplied by E (note 34)
    imports: np.ndarray  # QMM: without re-exports (note 36)
    deliveries: np.ndarray  # jk_DD: producer's region k × user's region j × industry
    exports: np.ndarray  # QXX: of Belgian output (note 37)
    re_exports: np.ndarray

    @property
    def demand(self) -> np.ndarray:
        """DDT, equation 10."""
        return sum(self.final.values(), (self.other_inputs + self.energy_inputs).sum(axis=1))

    @property
    def home_demand(self) -> np.ndarray:
        """DD, equation 11."""
        return self.demand - self.imports

    @property
    def output(self) -> np.ndarray:
        """QD, equation 15."""
        return self.deliveries.sum(axis=1) + self.exports

    @property
    def between_regions(self) -> np.ndarray:
        """Origin × destination, without the diagonal: its sums are equations 13 and 14."""
        flows = self.deliveries.sum(axis=2)
        return flows - np.diag(np.diag(flows))


def linkages_of(accounts: Accounts) -> Linkages:
    abroad = np.isin(USERS, codes.EXPORTS)
    inputs = accounts.purchases[:, : len(INDUSTRIES)]
    return Linkages(
        final={symbol: accounts.bought(*uses) for symbol, uses in FINAL_DEMAND.items()},
        other_inputs=inputs * ~IS_ENERGY,
        energy_inputs=inputs * IS_ENERGY,
        imports=accounts.imports[..., ~abroad].sum(axis=2).T,
        deliveries=accounts.domestic[..., ~abroad].sum(axis=3).transpose(0, 2, 1),
        exports=accounts.domestic[..., abroad].sum(axis=(2, 3)),
        re_exports=accounts.imports[..., abroad].sum(axis=2).T,
    )
