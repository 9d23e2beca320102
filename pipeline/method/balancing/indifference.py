"""Step 2: the indifference method (§3.2.2)."""

from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    between_regions,
    maximum,
    minimum,
    positive_part,
    ratio,
)
from pipeline.method.balancing.supply_and_use import SupplyAndUse


def indifference(balances: SupplyAndUse, flows: Array) -> Array:
    """Every region supplies each region's collective consumption, by what it has available.

        added flow from r to s = available(r) / all that is available × P32S13(s)

    A region has available the output that its other uses and its flows have not claimed. Its own
    government's services are taken from that first. If less is available than is wanted, every
    region gets the same part of what it wants. Flows only grow.
    """
    unclaimed = positive_part(balances.imbalance(flows) + balances.collective)
    available = minimum(unclaimed, balances.room(flows))
    own = minimum(balances.own, available)
    available, wanted = available - own, balances.collective - own
    pool = maximum(available.sum("region"), wanted.sum("region"))
    return flows + between_regions(as_origin(ratio(available, pool)) * as_destination(wanted))
