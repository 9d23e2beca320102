"""The extra-regio is balanced before the four steps (note 33)."""

from pipeline.accounts.labelled import Array, as_destination, as_origin, normalised, positive_part
from pipeline.method.balancing.supply_and_use import SupplyAndUse


def balance_extra_regio(balances: SupplyAndUse, flows: Array, in_extra_regio: Array) -> Array:
    """It sends a surplus to the other regions by their use, and draws a deficit by their supply."""
    imbalance = balances.imbalance(flows) * in_extra_regio
    users = normalised(balances.demand * ~in_extra_regio, over="region")
    suppliers = normalised(balances.cap * ~in_extra_regio, over="region")
    sent = as_origin(positive_part(imbalance)) * as_destination(users)
    drawn = as_origin(suppliers) * as_destination(positive_part(-imbalance))
    return flows + sent + drawn
