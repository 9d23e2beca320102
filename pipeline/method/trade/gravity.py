"""The gravity equation, for one product."""

import numpy as np

from pipeline.accounts.labelled import Array, Axis, at, plain, times, where
from pipeline.accounts.space import COLLECTIVE
from pipeline.fitting import gravity
from pipeline.method.fits import Fit, labelled_fit
from pipeline.method.resources import PRODUCT_ITSELF


def gravitate(supply: Array, demand: Array, attraction: Array) -> Fit:
    """Deliveries = a(origin) × attraction × b(destination, buyer), by RAS on the factors a and b.

    `demand`, by to_region and buyer, is met. `supply`, by from_region, gives each origin's share of
    the total, so it is met only if the two totals agree. If they are by resource too, each resource
    is solved alone. Collective buyers ignore the attraction, and take the same share of every
    origin's supply.
    """
    resource = [axis for axis in supply.axes if axis.name == "resource"]
    origin, destination, buyer = (
        supply.axes["from_region"],
        demand.axes["to_region"],
        demand.axes["buyer"],
    )
    each = resource[0] if resource else "resource"
    deliveries, result = gravity.gravitate(
        plain(supply, each, origin),
        plain(demand, each, destination, buyer),
        plain(attraction, each, origin, destination, buyer),
        indifferent=buyer.labels == COLLECTIVE,
    )
    return labelled_fit(result, deliveries, [*resource, origin, destination, buyer])


def attraction_by_resource(attraction: Array, product: str, resources: Axis) -> Array:
    """One product's attraction for some of its resources, by origin, destination and buyer.

    Output and imports travel as the product does, and each margin as that margin does. Collective
    buyers have no preference, so their attraction holds only what is known of the product's routes.
    Its margins follow that too.
    """
    is_margin = [code not in PRODUCT_ITSELF for code in resources.labels.tolist()]
    travels_as = at(attraction, product=np.where(is_margin, resources.labels, product).tolist())
    pull = Array(
        travels_as.data, [resources if a.name == "product" else a for a in travels_as.axes]
    )
    routes = at(attraction, product=product, buyer=COLLECTIVE)
    return times(pull, where(Array(is_margin, [resources]), routes, 1.0))
