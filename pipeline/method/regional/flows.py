"""The first estimate of the flows between regions: outflows P6R and inflows P7R (§3.1.2.j)."""

from collections.abc import Callable, Iterator

from pipeline.accounts import codes, roles
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import KEY, OTHER_SOURCE, Journal
from pipeline.accounts.labelled import (
    Array,
    at,
    at_home,
    between_regions,
    codes_where,
    positive_part,
    put,
    rows_where,
    where,
    with_home,
)
from pipeline.accounts.progress import counted
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables, Sourcing
from pipeline.method.fits import ras
from pipeline.method.regional.own_sales import with_own_sales
from pipeline.method.regional.vat_flows import VatFlows, vat_coverage, vat_flows
from pipeline.method.trade.attraction import TradeModel
from pipeline.method.trade.geography import warn_without_geography
from pipeline.method.trade.known import KnownFlows, meet_known_flows
from pipeline.method.trade.learning import learn
from pipeline.method.trade.markets import Markets, chosen_flows
from pipeline.method.trade.patterns import balanced_at_home, follow_patterns, steer

_GRAVITY_BESIDE_VAT = 0.01  # keeps every route open

GravityFits = Callable[[Markets, Array, list[str], Journal], Iterator[tuple[str, Array]]]


def gravity_flows(
    markets: Markets, attraction: Array, products: list[str], journal: Journal
) -> Iterator[tuple[str, Array]]:
    """Each product with its flows by origin and destination. No fit depends on another."""
    for product in counted(products, len(products)):
        gravity = markets.solve(attraction, product)
        journal.fitted("gravity", gravity, product)
        yield product, chosen_flows(gravity.values)


def initial_flows(
    dataset: Dataset,
    national: NationalTables,
    tables: RegionalTables,
    firms: FirmEvidence,
    journal: Journal,
    fit_gravity: GravityFits = gravity_flows,
) -> tuple[Flows, Sourcing]:
    """Flows by product, origin and destination, so that P6R and P7R have the same total.

    A product takes the VAT file where that covers it, and the gravity model otherwise. Flows that
    the statistician knows rank over both. Collective consumption is left to §3.2.2.
    """
    settings, markets = dataset.settings.trade, Markets.of(dataset, national, tables)
    firms, own_sales = with_own_sales(dataset, tables.output, firms)
    model = for_consumers = TradeModel.of(dataset, national, markets)
    if settings.knows_products:
        recorded = _recorded(dataset, markets, firms)
        model, for_consumers = learn(dataset, markets, model, recorded, journal)
    attraction = follow_patterns(dataset, markets, model.attraction(for_consumers), journal)
    vat = vat_flows(markets, attraction, firms.deliveries, dataset.settings.method, journal)

    flows, modelled = vat.flows.copy(), markets.traded & ~vat.covered
    by_gravity_alone = modelled
    if (known := KnownFlows.of(dataset, journal)) is not None:
        met = _with_known_flows(known, markets, attraction, vat, journal)
        flows, by_gravity_alone = where(known.products, met, flows), modelled & ~known.products
    for product, fitted in fit_gravity(markets, attraction, codes_where(by_gravity_alone), journal):
        put(flows, fitted, product=product)
    if modelled.any():
        journal.used(codes.OUTFLOWS, KEY, f"gravity, for {modelled.sum()} products")
        warn_without_geography(dataset, journal)

    source = where(vat.covered, "vat", "gravity")
    doc = "Where a product's flows come from before any known flows, and the VAT file's coverage"
    journal.exhibit(
        "sources", rows_where(markets.traded, source=source, vat_coverage=vat.coverage), doc
    )
    doc = "How tradable each product seems, and how strongly buyers prefer their own region"
    journal.exhibit("tradability", model.rows(), doc)
    self_governed = markets.self_governed if settings.knows_products else None
    if own_sales is not None:  # the goods that traders buy are nearly all for resale
        space = dataset.space
        own_sales *= ~(space.of_kind(codes.GOOD) & roles.traders(space, national))
    sourcing = Sourcing(attraction, vat.deliveries, own_sales, self_governed)
    return Flows(between_regions(flows)), sourcing


def _recorded(dataset: Dataset, markets: Markets, firms: FirmEvidence) -> Array | None:
    """The VAT file's deliveries of the products that it covers, by origin and destination."""
    if firms.deliveries is None:
        return None
    _, covered = vat_coverage(markets, firms.deliveries, dataset.settings.method)
    return positive_part(firms.deliveries).sum("industry") * covered


def _with_known_flows(
    known: KnownFlows, markets: Markets, attraction: Array, vat: VatFlows, journal: Journal
) -> Array:
    """Balanced deliveries that meet the known flows. `attraction` is changed in place to agree.

    A product of the VAT file is balanced here too, or phase 2 would move its known flows.
    """
    deliveries = chosen_flows(markets.all_deliveries(attraction))
    touched = known.products & markets.traded
    if (recorded := touched & vat.covered).any():
        gravity = at(with_home(deliveries, at_home(deliveries) + markets.kept), product=recorded)
        seed = balanced_at_home(at(vat.flows, product=recorded), gravity)
        supply, demand = gravity.sum("to_region"), gravity.sum("from_region")
        balanced = ras(seed + _GRAVITY_BESIDE_VAT * gravity, supply, demand).require()
        put(deliveries, balanced, product=recorded)
    met = meet_known_flows(known, deliveries, markets.collective_flows(), journal)
    for product in codes_where(touched & ~vat.covered):
        steer(markets, attraction, product, at(met, product=product))
    journal.used(codes.OUTFLOWS, OTHER_SOURCE, "known_flows")
    return met
