"""Flows between regions from the VAT supplier file (§3.1.2.j).

The file's lines join a supplier to a customer, and name no product. `pipeline.firms.vat` has left
out fiscal representatives and non-residents, given each line its products, and summed the lines
into deliveries by product, origin, destination and the customer's industry. Here those deliveries
are completed with what the file cannot show.
"""

from dataclasses import dataclass

from pipeline.accounts import codes
from pipeline.accounts.journal import FIRM_EXTRACTS, Journal
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    at,
    between_regions,
    codes_where,
    maximum,
    minimum,
    normalised,
    positive_part,
    put,
    ratio,
    shares,
)
from pipeline.accounts.settings.method import MethodSettings
from pipeline.accounts.space import BUSINESS, CONSUMER
from pipeline.accounts.tables import FLOW, Tables, table
from pipeline.method.trade.gravity import gravitate
from pipeline.method.trade.markets import Markets, chosen_flows

_UNSURE = 0.05  # of a region's supply, and of its origins, is left open whatever the file shows


@dataclass(frozen=True)
class VatFlows(Tables):
    coverage: Array = table(("product",), "Deliveries in the file, over firms' domestic purchases")
    covered: Array = table(("product",), "True where the coverage reaches the setting vat_coverage")
    flows: Array = table(FLOW, "Completed deliveries of covered products, those at home included")
    deliveries: Array | None = table((*FLOW, "industry"), "As in the file, of covered products")


def vat_flows(
    markets: Markets,
    attraction: Array,
    deliveries: Array | None,
    settings: MethodSettings,
    journal: Journal,
) -> VatFlows:
    """The flows of each product that the file covers well enough; zero for the others.

    flow of a good    = deliveries, scaled up to firms' purchases + households' shopping
    flow of a service = deliveries + gravity between the output and the uses that they leave
    """
    space = markets.space
    if deliveries is None:
        nothing = space.zeros("product")
        return VatFlows(nothing, nothing > 0, space.zeros(*FLOW), None)
    purchases = at(markets.uses, account=[*space.industries, codes.INVESTMENT]).sum("account")
    coverage = ratio(deliveries.sum_by("product"), purchases.sum("region"))
    covered = (coverage >= settings.vat_coverage) & (coverage > 0)
    deliveries = positive_part(deliveries) * covered
    recorded = deliveries.sum("industry")

    shopping = settings.household_share_elsewhere * _spending_elsewhere(markets, attraction)
    flows = _scaled_up(recorded, purchases) + shopping * covered
    for service in codes_where(covered & space.of_kind(codes.SERVICE) & markets.traded):
        put(flows, _service_flows(markets, attraction, recorded, service), product=service)
    journal.used(codes.OUTFLOWS, FIRM_EXTRACTS, f"vat, for {covered.sum()} products")
    return VatFlows(coverage, covered, flows, deliveries)


def _scaled_up(recorded: Array, purchases: Array) -> Array:
    """What firms buy beyond the file comes from the same regions as what it records.

    Nothing is scaled down: deliveries to traders are resold, and phase 3 takes that out (§3.3.4.a).
    """
    return recorded * maximum(ratio(as_destination(purchases), recorded.sum("from_region")), 1)


def _spending_elsewhere(markets: Markets, attraction: Array) -> Array:
    """Households' spending by product, origin and destination, were all of it in other regions.

    The other regions share it in proportion to their supply times their attraction.
    """
    offered = at(attraction, buyer=CONSUMER) * as_origin(markets.supply.sum("resource"))
    origins = normalised(between_regions(offered), over="from_region")
    return origins * as_destination(at(markets.uses, account=codes.HOUSEHOLDS))


def _service_flows(markets: Markets, attraction: Array, recorded: Array, service: str) -> Array:
    """One service's deliveries by origin and destination.

    A service is not resold, so recorded deliveries are cut to what firms use and to what the origin
    has. Gravity then joins the output and the uses that are left. In it, firms lean to the origins
    that the file shows for their region.
    """
    supply = as_origin(at(markets.supply, product=service).sum("resource"))
    demand = as_destination(at(markets.demand, product=service).sum("resource"))
    by_firms, recorded = at(demand, buyer=BUSINESS), at(recorded, product=service)
    recorded = recorded * minimum(ratio(by_firms, recorded.sum("from_region")), 1)
    recorded = recorded * minimum(ratio(supply, recorded.sum("to_region")), 1)

    unsold, unmet = maximum(supply - recorded.sum("to_region"), _UNSURE * supply), demand.copy()
    put(unmet, positive_part(by_firms - recorded.sum("from_region")), buyer=BUSINESS)
    leaning = at(attraction, product=service).copy()
    modelled = shares(at(leaning, buyer=BUSINESS) * supply, over="from_region")
    origins = (1 - _UNSURE) * shares(recorded, modelled, over="from_region") + _UNSURE * modelled
    put(leaning, ratio(origins, supply, otherwise=1), buyer=BUSINESS)
    return recorded + chosen_flows(gravitate(unsold, unmet, leaning).values)
