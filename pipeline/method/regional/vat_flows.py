"""Flows between regions from the VAT supplier file (§3.1.2.j).

The file's lines join a supplier to a customer, and name no product. Their path is:

    pipeline/firms/vat.py       from lines to deliveries by product, pair of regions and industry
    this module                 from deliveries to flows, with what the file cannot show
    flows.py                    those flows, beside the other products' and the known ones
    allocation/suppliers.py     phase 3: which uses deliveries meet, and where resold goods began
    allocation/triangular.py    phase 3: resold goods are sent directly from where they began
    allocation/vat_origins.py   phase 3: from that, the regions that each user buys from

Deliveries are also a key in `product_mix.py`, `investment.py` and `inventories.py`, and lower the
direct exports of traders in step 1b.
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

_LEAST_UNSOLD = 0.05  # of a region's supply, so that uses outside the file can still buy there
_MODEL_WEIGHT = 0.05  # in a region's origins, so that it can buy where the file shows no delivery


@dataclass(frozen=True)
class VatFlows(Tables):
    coverage: Array = table(("product",), "Deliveries over purchases; resales can take it above 1")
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

        purchases         = intermediate use and investment, less what `markets` meets from the
                            region's own imports, at the national import share of each use
        coverage          = deliveries / purchases, for the country
        flow of a good    = (deliveries, scaled up to the destination's purchases)
                            + the setting `household_share_elsewhere` × households' spending
        flow of a service = (deliveries, cut to what is used and made)
                            + gravity between the output and the uses that they leave

    The paper takes the deliveries as they are, and adds a small share of households' spending. Not
    in the paper: the least coverage (the setting `vat_coverage`), the scaling up, the cuts, and the
    gravity model for services, which takes the place of that share.
    """
    space = markets.space
    if deliveries is None:
        nothing = space.zeros("product")
        return VatFlows(nothing, nothing > 0, space.zeros(*FLOW), None)
    purchases = _purchases(markets)
    coverage, covered = vat_coverage(markets, deliveries, settings)
    deliveries = positive_part(deliveries) * covered
    recorded = deliveries.sum("industry")

    shopping = settings.household_share_elsewhere * _spending_elsewhere(markets, attraction)
    flows = _scaled_up(recorded, purchases) + shopping * covered  # a service's is replaced below
    for service in codes_where(covered & space.of_kind(codes.SERVICE) & markets.traded):
        put(flows, _service_flows(markets, attraction, recorded, service), product=service)
    journal.used(codes.OUTFLOWS, FIRM_EXTRACTS, f"vat, for {covered.sum()} products")
    return VatFlows(coverage, covered, flows, deliveries)


def vat_coverage(
    markets: Markets, deliveries: Array, settings: MethodSettings
) -> tuple[Array, Array]:
    """Each product's coverage, and a mask of those for which it is enough."""
    coverage = ratio(deliveries.sum_by("product"), _purchases(markets).sum("region"))
    return coverage, (coverage >= settings.vat_coverage) & (coverage > 0)


def _purchases(markets: Markets) -> Array:
    return at(markets.uses, account=[*markets.space.industries, codes.INVESTMENT]).sum("account")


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
    """One service's flows by origin and destination: those recorded, plus gravity for the rest.

    A service is not resold, so recorded deliveries are cut to what the destination's businesses
    use, and then to what the origin has. Businesses are all users but final consumers.

    An origin that has sold nearly all it has still counts for `_LEAST_UNSOLD` of its supply. It may
    then deliver more than it has, and phase 2 removes the imbalance.
    """
    supply = as_origin(at(markets.supply, product=service).sum("resource"))
    demand = as_destination(at(markets.demand, product=service).sum("resource"))
    of_businesses, recorded = at(demand, buyer=BUSINESS), at(recorded, product=service)
    recorded = recorded * minimum(ratio(of_businesses, recorded.sum("from_region")), 1)
    recorded = recorded * minimum(ratio(supply, recorded.sum("to_region")), 1)

    unsold = maximum(supply - recorded.sum("to_region"), _LEAST_UNSOLD * supply)
    unmet = demand.copy()
    put(unmet, positive_part(of_businesses - recorded.sum("from_region")), buyer=BUSINESS)
    attraction = _drawn_to_recorded(at(attraction, product=service), supply, recorded)
    return recorded + chosen_flows(gravitate(unsold, unmet, attraction).values)


def _drawn_to_recorded(attraction: Array, supply: Array, recorded: Array) -> Array:
    """The attraction, changed so that businesses buy the rest where the file shows them buying.

        origins    = 0.95 × the origins' shares in the file + 0.05 × those in the gravity model
        attraction = origins / supply

    A region for which the file shows no purchase keeps the model's shares.
    """
    modelled = shares(at(attraction, buyer=BUSINESS) * supply, over="from_region")
    in_file = shares(recorded, modelled, over="from_region")
    origins = (1 - _MODEL_WEIGHT) * in_file + _MODEL_WEIGHT * modelled
    attraction = attraction.copy()
    put(attraction, ratio(origins, supply, otherwise=1), buyer=BUSINESS)
    return attraction
