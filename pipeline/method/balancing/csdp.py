"""Step 3: c-SDP, the constrained supply-demand pool (§3.2.3)."""

from pipeline.accounts.labelled import (
    Array,
    add_to,
    as_destination,
    as_origin,
    at,
    minimum,
    outflows,
    positive_part,
    ratio,
    reversed_pairs,
    shares,
)
from pipeline.method.balancing.sdpmin import possible_cuts
from pipeline.method.balancing.supply_and_use import SupplyAndUse
from pipeline.method.fits import ras


def c_sdp(regions: SupplyAndUse, flows: Array, attraction: Array) -> Array:
    """Regions in surplus send more to regions in deficit, up to their cap on P6R.

        offered(r) = min(surplus(r), cap(r) - P6R(r))
        wanted(s)  = deficit(s)

    For each product, the smaller of the two totals is added to the flows. Flows only grow. The
    cap (note 36) is that of `SupplyAndUse`. What it leaves unbalanced goes to SDP-min.
    """
    imbalance = regions.imbalance(flows)
    offered = minimum(positive_part(imbalance), regions.room(flows))
    flows = _pooled(flows, offered, positive_part(-imbalance), attraction)
    return _relay_stuck_surpluses(regions, flows, attraction)


def _pooled(flows: Array, offered: Array, wanted: Array, attraction: Array) -> Array:
    """The flows, plus new ones that carry all that is offered or all that is wanted, if less.

    On the larger side, every region is cut by the same share. The paper does not say who sends to
    whom: here that follows `attraction`, scaled by RAS to what each region sends and receives.
    """
    volume = minimum(offered.sum("region"), wanted.sum("region"))
    pooled = volume > 0
    if not pooled.any():
        return flows
    senders = as_origin(shares(at(offered, product=pooled), over="region"))
    receivers = as_destination(shares(at(wanted, product=pooled), over="region"))
    pairs = ras(at(attraction, product=pooled) * senders * receivers, senders, receivers).require()
    flows = flows.copy()
    add_to(flows, pairs * at(volume, product=pooled), product=pooled)
    return flows


def _relay_stuck_surpluses(regions: SupplyAndUse, flows: Array, attraction: Array) -> Array:
    """Not in the paper: make flows that let SDP-min remove a surplus that it could not reach.

    Say that A is in surplus and at its cap, because B sends it too much, and that C is in deficit
    but sends nothing that could be cut. Then B sends that amount to C too. This puts B in deficit,
    so SDP-min cuts its flow to A. Each round reaches one supplier further up.
    """
    for _ in flows.axes["from_region"]:
        cuts = possible_cuts(regions, flows)
        surplus, deficit = positive_part(cuts.left), positive_part(-cuts.left)
        if not surplus.any():
            break
        after_cuts = flows - cuts.amounts + reversed_pairs(cuts.amounts)
        towards_surplus = outflows(after_cuts * as_destination(cuts.upstream))
        able = minimum(regions.room(flows), towards_surplus) * cuts.upstream * (deficit == 0)
        relayed = able * minimum(ratio(surplus.sum("region"), able.sum("region")), 1)
        if not (relayed * deficit.any("region")).any():
            break
        flows = _pooled(flows, relayed, deficit, attraction)
    return flows
