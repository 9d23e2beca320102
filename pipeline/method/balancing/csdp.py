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
from pipeline.accounts.space import BUSINESS
from pipeline.method.balancing.sdpmin import Cuts, possible_cuts
from pipeline.method.balancing.supply_and_use import SupplyAndUse
from pipeline.method.fits import ras


def c_sdp(balances: SupplyAndUse, flows: Array, attraction: Array) -> Array:
    """Regions in surplus send more to regions in deficit, up to their cap on P6R (note 36).

        offered(r) = min(surplus(r), cap(r) - P6R(r))
        wanted(s)  = deficit(s)

    For each product, the smaller of the two totals is added to the flows. What is left unbalanced
    goes to SDP-min. Flows only grow here, so a P6R that starts above its cap is not lowered. The
    paper has the cap hold after balancing; here it holds once triangular trade is removed.

    Not in the paper: who sends to whom follows `attraction`, the pull between two regions that
    `regional/flows.py` ends with. That of business buyers is used for every product, even one of
    the VAT file. And where SDP-min could not remove what is left, regions that are not in surplus
    send more too: see `_relay_stuck_surpluses`.
    """
    attraction, imbalance = at(attraction, buyer=BUSINESS), balances.imbalance(flows)
    offered = minimum(positive_part(imbalance), balances.room(flows))
    flows = _pooled(flows, offered, positive_part(-imbalance), attraction)
    return _relay_stuck_surpluses(balances, flows, attraction)


def _pooled(flows: Array, offered: Array, wanted: Array, attraction: Array) -> Array:
    """The flows, plus new ones that carry all that is offered or all that is wanted, if less.

    On the larger side, every region is cut by the same share. The new flows are `attraction`,
    scaled by RAS to what each region sends and receives.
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


def _relay_stuck_surpluses(balances: SupplyAndUse, flows: Array, attraction: Array) -> Array:
    """Not in the paper: make flows that let SDP-min remove a surplus that it could not reach.

    Say that A is in surplus and at its cap, because B sends it too much, and that C is in deficit
    but sends nothing that could be cut. Then B sends that amount to C too. This puts B in deficit,
    so SDP-min cuts its flow to A. Each round reaches one supplier further up.
    """
    most_rounds = len(flows.axes["from_region"])
    for _ in range(most_rounds):
        cuts = possible_cuts(balances, flows)  # a trial of SDP-min
        if not (cuts.left > 0).any():
            break
        offered, wanted = _offered_by_suppliers(balances, flows, cuts), positive_part(-cuts.left)
        if not (offered * wanted.any("region")).any():
            break
        flows = _pooled(flows, offered, wanted, attraction)
    return flows


def _offered_by_suppliers(balances: SupplyAndUse, flows: Array, cuts: Cuts) -> Array:
    """What the regions upstream of a stuck surplus can send elsewhere instead: B, above.

        offered(r) = min(cap(r) - P6R(r), r's flows towards the surplus that can still be cut)

    A region in deficit offers nothing. All offers together are cut to the size of the surplus.
    """
    # A cut of 5 in the flow from r to s leaves r with 5 more, and s with 5 less. So does undoing a
    # cut of 5 that the trial made in the flow from s to r. Both count as cuttable.
    cuttable = flows - cuts.amounts + reversed_pairs(cuts.amounts)
    towards_surplus = outflows(cuttable * as_destination(cuts.upstream))
    offered = minimum(balances.room(flows), towards_surplus) * cuts.upstream * (cuts.left >= 0)
    stuck = positive_part(cuts.left).sum("region")
    return offered * minimum(ratio(stuck, offered.sum("region")), 1)
