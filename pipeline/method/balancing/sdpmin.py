"""Step 4: SDP-min, the supply-demand pool by reduction (§3.2.4)."""

from dataclasses import dataclass

from pipeline.accounts.errors import InputError
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    at,
    codes_where,
    inflows,
    outflows,
    plain,
    put,
    ratio,
    rows_where,
    zeros_like,
)
from pipeline.accounts.tables import FLOW, PAIR, Tables, table
from pipeline.fitting.maximum_flow import cut_along_chains
from pipeline.method.balancing.supply_and_use import SupplyAndUse

_ROUNDS = 20


@dataclass(frozen=True)
class Cuts(Tables):
    amounts: Array = table(FLOW, "By how much each flow is cut")
    left: Array = table(("product", "region"), "The imbalances that no cut can remove")
    upstream: Array = table(
        ("product", "region"), "True for a region with a surplus left, and for all that supply it"
    )


def sdp_min(balances: SupplyAndUse, flows: Array, tolerance: float) -> Array:
    """Cut the inflows of each region that is still in surplus, by the amount of that surplus.

    The regions in deficit send that much less, so every imbalance is gone. Flows only shrink, and
    never below zero (note 37). A surplus that no cut can remove stops the run.
    """
    cuts = possible_cuts(balances, flows)
    faults = [
        f"product {row.product} keeps a surplus of {row.left:,.6g} in region {row.region}, which "
        "no cut in flows can remove. Write a fiche in fiches/ that moves its imports or output "
        "elsewhere, or adds a flow out of that region."
        for row in rows_where(cuts.left > tolerance, left=cuts.left).itertuples()
    ]
    if faults:
        raise InputError(*faults)
    return flows - cuts.amounts


def possible_cuts(balances: SupplyAndUse, flows: Array) -> Cuts:
    """The cuts that remove as much of the imbalances as any cuts can.

    Direct flows from a deficit to a surplus are cut first. With more regions than the paper's
    three, the rest may have to pass through others: a flow from A to B and one from B to C are
    cut alike, which leaves B as it was.
    """
    imbalance = balances.imbalance(flows)
    cuts = Cuts(zeros_like(flows), imbalance.copy(), zeros_like(imbalance) > 0)
    if not (in_surplus := (imbalance > 0).any("region")).any():
        return cuts
    flows, imbalance = at(flows, product=in_surplus), at(imbalance, product=in_surplus)
    noise = at(balances.noise, product=in_surplus)
    direct, imbalance = _cut_directly(flows, imbalance, noise)
    pair, region = [flows.axes[name] for name in PAIR], imbalance.axes["region"]
    for product in codes_where(in_surplus):
        amounts, left, upstream = cut_along_chains(
            plain(at(flows, product=product), *pair),
            plain(at(direct, product=product), *pair),
            plain(at(imbalance, product=product), region),
            at(noise, product=product),
        )
        put(cuts.amounts, Array(amounts, pair), product=product)
        put(cuts.left, Array(left, [region]), product=product)
        put(cuts.upstream, Array(upstream, [region]), product=product)
    return cuts


def _cut_directly(flows: Array, imbalance: Array, noise: Array) -> tuple[Array, Array]:
    """Cuts in the flows from deficit to surplus, in proportion, and the imbalances that are left.

    A surplus is spread over such inflows. That is then scaled down to each sender's deficit, and
    the next round spreads what remains.
    """
    cuts = zeros_like(flows)
    for _ in range(_ROUNDS):
        cut = (flows - cuts) * as_origin(imbalance < -noise) * as_destination(imbalance > noise)
        cut *= cut.sum(*PAIR) > noise
        if not cut.any():
            break
        cut *= as_destination(ratio(imbalance, inflows(cut)).clip(0, 1))
        cut *= as_origin(ratio(-imbalance, outflows(cut)).clip(0, 1))
        cuts += cut
        imbalance += outflows(cut) - inflows(cut)
    return cuts, imbalance
