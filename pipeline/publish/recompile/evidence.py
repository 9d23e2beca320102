"""The sums of the firm extracts at the published level, with keys where they would show a firm.

A keyed cell gets its region's share, by the key, of what the extracts show for the whole country.
So the release does not depend on where that firm is. All cells of a merged industry are keyed: its
product mix in a region would tell how much of it each member is.
"""

from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    dot,
    full,
    ratio,
    shares,
    summed,
    where,
)
from pipeline.method.fits import ras
from pipeline.method.regional.industry_totals import IndustryTotals
from pipeline.publish.keyed import Keyed
from pipeline.publish.level import Level

_TRACE = 0.02  # of a region's sales of a product
_OPEN = 1e-6  # of what is bought, so that keyed sales may take routes that the file does not show


def published_evidence(
    level: Level, working: FirmEvidence, keyed: Keyed, totals: IndustryTotals
) -> FirmEvidence:
    """`totals` are those of the published level. They rest on the regional accounts alone."""
    firms, merged = level.sums(working), level.is_merged("industry")
    supply, use, imports = (mask | merged for mask in (keyed.supply, keyed.use, keyed.imports))
    by_output, by_inputs = abs(totals.output), abs(totals.inputs)
    home_sales = _by_key(firms.home_sales, supply, by_output)
    deliveries = firms.deliveries
    if home_sales is not None:
        sales = as_origin(home_sales.sum("industry"))
        deliveries = _with_keyed_origins(level, deliveries, sales, keyed.flows)
        deliveries = _with_keyed_buyers(deliveries, as_destination(use), as_destination(by_inputs))
    imported, reexports = None, _by_key(firms.reexports, merged, by_output)
    if firms.goods_imports is not None:
        imported = by_key(firms.goods_imports - firms.reexports, imports, by_inputs) + reexports
    # A survey of a single product covers only that member of its merge.
    special = level.is_merged("product")
    return FirmEvidence(
        **_survey("output", firms, supply),
        **_survey("purchases", firms, use),
        margins_typical=_without(firms.margins_typical, merged),
        margins_atypical=_without(firms.margins_atypical, merged),
        special_output=_without(firms.special_output, supply.any("region") | special),
        special_purchases=_without(firms.special_purchases, use.any("region") | special),
        goods_imports=imported,
        goods_exports=_by_key(firms.goods_exports, merged, by_output),
        reexports=reexports,
        merchanting=_by_key(firms.merchanting, merged, by_output),
        deliveries=deliveries,
        home_sales=home_sales,
        between_industries=_between_industries(
            firms.between_industries, deliveries, home_sales, keyed, merged
        ),
    )


def by_key(amounts: Array, hidden: Array, key: Array, over: str = "region") -> Array:
    """Give each hidden cell its share of the sum along `over`, by `key`.

    The other cells share the rest as they did before. Lines with no hidden cell stay as they are.

    >>> from pipeline.accounts.labelled import axis_of
    >>> def by_region(*values):
    ...     return Array(list(values), [axis_of("region", "NSE")])
    >>> found = by_key(by_region(60, 30, 10), by_region(True, False, False), by_region(1, 2, 2))
    >>> found.data.round(9).tolist()
    [20.0, 60.0, 20.0]
    """
    share = shares(key, over=over)
    rest = shares(amounts * ~hidden, share * ~hidden, over=over) * (share * ~hidden).sum(over)
    return where(hidden.any(over), where(hidden, share, rest) * amounts.sum(over), amounts)


def _by_key(amounts: Array | None, hidden: Array, key: Array) -> Array | None:
    return None if amounts is None else by_key(amounts, full(amounts.axes, hidden), key)


def _without(amounts: Array | None, hidden: Array) -> Array | None:
    return None if amounts is None else amounts * ~hidden


def _between_industries(
    sales: Array | None, deliveries: Array, home_sales: Array, keyed: Keyed, merged: Array
) -> Array | None:
    """These sales name no product, but an industry's sales stand for those of its products.

    So they follow the keyed `deliveries` where the seller has more than a trace of the product of a
    keyed purchase or flow, and where the seller or the buyer is merged. They cannot tell how much
    of each product an industry makes, so a keyed cell of the supply table changes nothing.
    """
    if sales is None:
        return None
    suppliers = as_origin(shares(home_sales, over="industry")).rename("industry", "supplier")
    sells = 1.0 * (suppliers > _TRACE)
    of_buyers = dot(sells.sum("from_region"), 1.0 * keyed.use.any("region"), over="product") > 0
    on_routes = dot(sells, 1.0 * keyed.flows, over="product").any("from_region")
    hidden = of_buyers | on_routes | merged | merged.rename("industry", "supplier")
    return where(hidden, dot(suppliers, deliveries, over="product"), sales)


def _survey(name: str, firms: FirmEvidence, hidden: Array) -> dict[str, Array]:
    """A survey, less all regions' answers for a hidden cell. The method then takes the key."""
    typical, atypical, sampled = (
        getattr(firms, f"{name}_{part}") for part in ("typical", "atypical", "sampled")
    )
    if typical is None:
        return {}
    hidden = hidden.any("region")
    return {
        f"{name}_typical": typical * ~hidden,
        f"{name}_atypical": atypical * ~hidden,
        f"{name}_sampled": (sampled - (atypical * hidden).sum("product")) * ~hidden.all("product"),
    }


def _with_keyed_origins(level: Level, deliveries: Array, sales: Array, hidden: Array) -> Array:
    """Change where buyers get a product, and not how much of it they buy.

    Deliveries are fitted to the origins' keyed `sales`. RAS keeps no trace of the true ones, which
    a single scaling would. A hidden flow is then in proportion to those sales, times the ties of
    the two regions in the other products. Buyers of a hidden flow or of a merged product all have
    the same origins.
    """
    bought = summed(deliveries, "from_region")
    origins = shares(sales, over="from_region")
    seed = deliveries + _OPEN * origins * bought
    deliveries = ras(seed, origins * summed(bought, "to_region", "industry"), bought).require()
    flows = summed(deliveries, "industry")
    expected = origins * flows.sum("from_region")
    touched = hidden.any("from_region")
    ties = ratio(
        (flows * ~touched).sum("product"), (expected * ~touched).sum("product"), otherwise=1
    )
    flows = by_key(flows, hidden, sales * ties, over="from_region")
    alike = touched | level.is_merged("product")
    return shares(where(alike, flows, deliveries), flows, sales, over="from_region") * bought


def _with_keyed_buyers(deliveries: Array, hidden: Array, key: Array) -> Array:
    """Key what a regional industry buys. A hidden buyer has its region's usual origins."""
    bought = by_key(summed(deliveries, "from_region"), hidden, key, over="to_region")
    flows = summed(deliveries, "industry")
    origins = shares(deliveries * ~hidden, flows, flows.sum("to_region"), over="from_region")
    return origins * bought
