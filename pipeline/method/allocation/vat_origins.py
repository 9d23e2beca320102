"""Where each user buys a product by the VAT file: the starting point of step 2 (§3.3.4.b).

The paper says only that the file is used as far as it can be. The rule here is irio's own. It runs
once for each product, so it uses the quicker `times` and `summed`.
"""

from pipeline.accounts import codes
from pipeline.accounts.labelled import (
    Array,
    at,
    codes_where,
    dot,
    maximum,
    positive_part,
    put,
    ratio,
    shares,
    summed,
    times,
)
from pipeline.accounts.space import Space
from pipeline.method.fits import Total, fit
from pipeline.method.resources import IMPORTS, OUTPUT

_TRUST = 0.9  # the file's greatest weight, since its lines are given products and do not name them
_TRUST_IN_MAKERS = 0.98  # a route that the file does not show stays open
_LEAST_LEFT = 0.02  # of a flow, for the uses that the file does not show
_OPEN = 1e-6  # of the model's flows, so that the fit may use a pair that has no balanced flow
_SWEEPS = 10


def vat_origins(
    sellers: Array,
    sources: Array,
    resources: Array,
    modelled: Array,
    flows: Array,
    purchases: Array,
) -> Array:
    """Each origin's share in a user's purchases, by resource, from_region, to_region and account.

        weight = 0.9 × min(deliveries to the user in the file / its use, 1)
        share  = weight × the share in the file + (1 - weight) × the share in the gravity model

    `sellers` and `sources` are those of `Suppliers`: in the file's shares, each seller's region is
    replaced by the regions that made or imported what it sells. The `modelled` shares are first
    tilted, so that both parts together come near the balanced `flows`.
    """
    by_seller = sources.rename("to_region", "seller"), sellers.rename("from_region", "seller")
    traced = times(dot(*by_seller, over="seller"), resources > 0)
    uses = summed(purchases, "resource")
    shown = ratio(summed(sellers, "from_region"), uses).clip(0, 1)
    weight = times(traced.any("from_region"), _TRUST * shown)
    by_file = times(shares(traced, over="from_region"), weight)

    mix = shares(summed(resources, "from_region"), over="resource")
    flows_by_file = dot(dot(mix, by_file, over="resource"), uses, over="account")
    bought_by_model = times(dot(mix, times(modelled, 1 - weight), over="resource"), uses)
    tilt = _tilt(bought_by_model, maximum(flows - flows_by_file, _LEAST_LEFT * flows))
    return by_file + times(shares(times(modelled, tilt), modelled, over="from_region"), 1 - weight)


def from_makers(
    space: Space, product: str, origins: Array, own_sales: Array, resources: Array, purchases: Array
) -> Array:
    """The shares in `origins`, overlaid with what industries are seen to buy from the makers.

        weight = min(own sales to the user / its use of the output, 0.98)

    Sales beyond an industry's inputs are investment. A margin has the origins of all that the user
    buys from the traders who earn it.
    """
    origins = origins.copy()
    for resource in codes_where(resources.any("from_region")):
        if resource == IMPORTS:
            continue
        used = at(purchases, resource=resource)
        sold = at(own_sales, product=product if resource == OUTPUT else resource)
        sold = times(space.relabel(sold, industry="account"), at(resources, resource=resource) > 0)
        if resource == OUTPUT:
            beyond = positive_part(1 - ratio(used, summed(sold, "from_region")))
            put(sold, dot(sold, beyond, over="account"), account=codes.INVESTMENT)
        weight = ratio(summed(sold, "from_region"), used).clip(0, _TRUST_IN_MAKERS)
        before = times(at(origins, resource=resource), 1 - weight)
        put(origins, before + times(shares(sold, over="from_region"), weight), resource=resource)
    return origins


def _tilt(bought: Array, flows_left: Array) -> Array:
    """Factors that bring each region's origins in `bought` to their shares in `flows_left`.

    They are by from_region, to_region and account, and keep the total that each user buys.
    """
    by_pair = summed(bought, "account")
    origins = shares(flows_left + _OPEN * by_pair, over="from_region")
    totals = [
        Total("flows", times(origins, summed(by_pair, "from_region"))),
        Total("uses", summed(bought, "from_region")),
    ]
    return ratio(fit(bought, totals, sweeps=_SWEEPS).values, bought, otherwise=1)
