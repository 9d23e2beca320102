"""Step 2: a product's remaining resources go to its remaining uses, in any region (§3.3.4.b).

The paper does this by a recursion with manual revisions. Here it is a fit for each product. Its
result, by resource, origin, destination and user, is kept as two factors: how much of each resource
every user buys, and where each class of buyers gets that resource from.

All of this runs once for each product, so it uses the quicker `times` and `summed`.
"""

from dataclasses import dataclass

from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import (
    Array,
    Groups,
    as_destination,
    as_origin,
    at,
    inflows,
    outflows,
    positive_part,
    put,
    ratio,
    shares,
    summed,
    times,
    with_home,
)
from pipeline.accounts.space import COLLECTIVE, Space
from pipeline.accounts.tables import PAIR, Sourcing, Tables, table
from pipeline.method.allocation.step_1b import AfterStep1
from pipeline.method.allocation.suppliers import Suppliers
from pipeline.method.allocation.vat_origins import from_makers, vat_origins
from pipeline.method.buyers import buyer_classes, pooled_beyond_own, single_buyers
from pipeline.method.fits import Fit, Total, fit, ras
from pipeline.method.trade.gravity import attraction_by_resource, gravitate

_OPEN = 1e-10  # of pooled deliveries, so that a fiche may use any route
_SWEEPS = 30  # spent on the balanced flows, which the other totals may not allow in full


@dataclass(frozen=True)
class Allocation(Tables):
    """Over the resources that the product has left."""

    purchases: Array = table(("resource", "to_region", "account"), "What each user buys")
    origins: Array = table(("resource", *PAIR, "buyer"), "Where each class of buyers buys it")


def buyers(space: Space, sourcing: Sourcing) -> Groups:
    """The classes of buyers in `origins`. With a VAT file, every account is a class of its own."""
    return buyer_classes(space) if sourcing.deliveries is None else single_buyers(space)


def with_sales_within_regions(flows: Array, resources: Array) -> Array:
    """The flows between regions, and at home all that a region has left and does not send."""
    return with_home(flows, positive_part(summed(resources, "resource") - outflows(flows)))


def allocate_product(
    space: Space,
    product: str,
    left: AfterStep1,
    flows: Array,
    sourcing: Sourcing,
    suppliers: Suppliers,
    journal: Journal,
) -> Allocation | None:
    """Resources, uses and national cells are met exactly, and `flows` as nearly as they allow.

    `flows` are those of `with_sales_within_regions`. Users start with the national mix of
    resources. Their origins start from the gravity model, or from the VAT file where that has the
    product. None if step 1 has left nothing of it.
    """
    present = at(left.resources, product=product).any("region")
    if not present.any():
        return None
    own = {"product": product, "resource": present}
    resources = as_origin(at(left.resources, **own))
    mix = shares(at(left.national, **own), over="resource")
    purchases = times(mix, as_destination(at(left.uses, product=product)))
    flows = at(flows, product=product)

    classes = buyer_classes(space)
    attraction = attraction_by_resource(sourcing.attraction, product, resources.axes["resource"])
    outcome = gravitate(resources, classes.sum(purchases), attraction)
    origins = outcome.values
    if sourcing.self_governed is not None:
        _serve_own_government(origins, at(sourcing.self_governed, product=product))
    is_recorded = suppliers.sellers is not None and at(suppliers.sellers, product=product).any()
    if is_recorded:
        modelled = classes.spread(shares(origins, resources, over="from_region"))
        sellers, sources = at(suppliers.sellers, product=product), at(suppliers.sources, **own)
        recorded = vat_origins(sellers, sources, resources, modelled, flows, purchases)
        if sourcing.own_sales is not None:
            recorded = from_makers(
                space, product, recorded, sourcing.own_sales, resources, purchases
            )
        classes, origins = (
            single_buyers(space),
            times(recorded, purchases).rename("account", "buyer"),
        )

    missed = abs(summed(origins, "resource", "buyer") - flows)
    if is_recorded or summed(missed, *PAIR) > 1e-9 * summed(flows, *PAIR):
        if len(resources.axes["resource"]) > 1:
            purchases = _mix_resources(origins, resources, purchases, flows, classes)
        outcome = _follow_flows(origins, resources, classes.sum(purchases), flows)
        origins = outcome.values
    journal.fitted("allocation", outcome, product)
    if sourcing.deliveries is not None and not is_recorded:
        by_account = times(classes.spread(shares(origins, over="from_region")), purchases)
        origins = by_account.rename("account", "buyer")
    return Allocation(purchases, origins)


def _serve_own_government(origins: Array, own_share: Array) -> None:
    """Give collective buyers the origins of the indifference step, in place."""
    if (pooled := at(origins, buyer=COLLECTIVE)).any():
        served = pooled_beyond_own(outflows(pooled), inflows(pooled), own_share)
        put(origins, (1 - _OPEN) * served + _OPEN * pooled, buyer=COLLECTIVE)


def _mix_resources(
    origins: Array, resources: Array, purchases: Array, flows: Array, classes: Groups
) -> Array:
    """Let a region buy more of the resources that its suppliers have, within the national cells.

    A region that buys mostly from a port, say, gets more imported goods than the national mix.
    """
    demand = classes.sum(purchases)
    totals = [
        Total("flows", flows + 1e-4 * summed(origins, "resource", "buyer")),
        Total("resources", resources),
        Total("national cells", summed(demand, "to_region")),
        Total("uses", summed(demand, "resource")),
    ]
    steered = summed(fit(origins, totals, sweeps=_SWEEPS).values, "from_region")
    seed = times(purchases, classes.spread(ratio(steered, demand).clip(1e-4, 1e4)))
    return ras(seed, summed(purchases, "to_region"), summed(purchases, "resource")).require()


def _follow_flows(origins: Array, resources: Array, demand: Array, flows: Array) -> Fit:
    """Bring the origins near the balanced flows, then meet resources and demand exactly."""
    seed = times(shares(origins, resources, over="from_region"), demand)
    totals = [Total("flows", flows), Total("resources", resources), Total("demand", demand)]
    steered = fit(seed, totals, sweeps=_SWEEPS)
    if steered.converged:
        return steered
    result = ras(steered.values + 1e-6 * seed, resources, demand)  # with every route open
    result.require()
    return result
