"""Supply, demand and prices in each region's market for each product (§3.4, §3.5.2, §3.6.1).

Equations 63, 65, 70 to 75, 77 and 83 are damaged in the body of the paper; annex 1 has them whole.
Equation 89 prints PL where the prose has PD, the price paid; the prose is followed.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy import sparse

from pipeline.models.megbec.equations.algebra import Cells, Nest, add_up, over
from pipeline.models.megbec.equations.benchmark import Benchmark
from pipeline.models.megbec.equations.setting import Setting
from pipeline.models.megbec.sam.matrix import USES
from pipeline.models.simulation.system import Expression, System


@dataclass(frozen=True, eq=False)
class Markets:
    """Prices and volumes by market are logarithms of indices; the rest is money."""

    sold: Cells
    bought: Cells
    exported: Cells
    sales: np.ndarray  # at base, at home and abroad
    purchases: np.ndarray  # at base, of the composite
    supply: Expression  # XSI, with withdrawals from inventories
    absorption: Expression  # Q
    export_supply: Expression  # EX
    product_price: Expression  # P
    export_price: Expression  # PE
    composite_price: Expression  # PCOMP
    import_volume: Expression  # IM at base prices
    import_value: Expression  # before duties
    duties: Expression  # TIM
    net_outflow: Expression  # by region: sales to other regions less purchases from them
    outflow_volume: Expression  # by region, at base prices
    inflow_volume: Expression


def declare_markets(system: System, base: Benchmark, setting: Setting) -> Markets:
    """The two levels of CET supply and of CES demand, with every bilateral market cleared.

    Supply (70) and demand (77) between two regions are both log-linear in their price, so their
    equality (107) gives that price outright. This spares one unknown for each flow.
    """
    size = len(base.markets)
    flows = sparse.coo_matrix(base.block("product", "composite"))
    outlets = Nest(flows.row, flows.data, base.by_market("sigma_xq"))
    origins = Nest(flows.col, flows.data, -base.by_market("sigma_mq"))
    exports = base.block("product", "exports").diagonal().clip(min=0)
    imports = base.paid("composite", to="imports")
    destinations = Nest.of(base.by_market("sigma_x"), outlets.total, exports)
    sources = Nest.of(-base.by_market("sigma_m"), origins.total, imports)

    sold, sold_at_home, exported, bought, bought_at_home = (
        Cells(base.markets, values > 0)
        for values in (destinations.total, outlets.total, exports, sources.total, origins.total)
    )
    supply, absorption = sold.unknown(system, "supply"), bought.unknown(system, "absorption")
    home_price = sold_at_home.unknown(system, "home_sales_price")  # PL
    export_price = exported.unknown(system, "export_sales_price")
    domestic_price = bought_at_home.unknown(system, "domestic_purchase_price")  # PD
    dutiable = Cells(base.products, imports.reshape(len(base.regions), -1).sum(axis=0) > 0)
    duty = base.in_every_region(dutiable.exogenous(system, "import_duty", 0.0))
    border_price = base.in_every_region(setting.import_price)

    # 65-67 and 83; then 73-75, 88 and 89
    idle = ca.log(setting.numeraire)
    selling_prices = ca.vertcat(home_price, export_price)
    product_price = destinations.price(selling_prices) + idle * (1.0 * ~sold.mask)
    sales = destinations.volumes(supply, product_price, selling_prices)
    buying_prices = ca.vertcat(domestic_price, ca.log(border_price * (1 + duty)))
    composite_price = sources.price(buying_prices) + idle * (1.0 * ~bought.mask)
    purchases = sources.volumes(absorption, composite_price, buying_prices)

    # 70, 77 and 107; then 69 and 76 in their dual forms, which include 84 and 87
    offered = outlets.volumes(sales[:size], home_price, 0)
    wanted = origins.volumes(purchases[:size], domestic_price, 0)
    slope = outlets.elasticity[flows.row]
    flow_price = (wanted - offered) / (slope - origins.elasticity[flows.col])
    flow_volume = ca.exp(offered + flow_price * slope) * flows.data
    sold_at_home.require(system, "sales_to_regions", home_price - outlets.price(flow_price))
    bought_at_home.require(
        system, "purchases_from_regions", domestic_price - origins.price(flow_price)
    )

    region, count = base.region_of(size), len(base.regions)
    seller, buyer = region[flows.row], region[flows.col]
    crossing = flow_volume * (1.0 * (seller != buyer))
    crossing_value = crossing * ca.exp(flow_price)
    import_volume = ca.exp(purchases[size:]) * imports
    return Markets(
        sold=sold,
        bought=bought,
        exported=exported,
        sales=destinations.total,
        purchases=sources.total,
        supply=supply,
        absorption=absorption,
        export_supply=sales[size:],
        product_price=product_price,
        export_price=export_price,
        composite_price=composite_price,
        import_volume=import_volume,
        import_value=import_volume * border_price,
        duties=import_volume * border_price * duty,  # 31
        net_outflow=add_up(crossing_value, seller, count) - add_up(crossing_value, buyer, count),
        outflow_volume=add_up(crossing, seller, count),
        inflow_volume=add_up(crossing, buyer, count),
    )


def clear_markets(
    system: System,
    base: Benchmark,
    markets: Markets,
    supplied: Expression,
    demanded: Expression,
    abroad: Expression,
) -> None:
    """Equations 64, 97 and 108. `abroad` is an index; the other volumes are at base prices.

    Each side is an index of its own cells in the matrix, so rounding cannot upset a tiny market.
    """
    withdrawn = np.asarray(base.block("product", USES).minimum(0).sum(axis=1)).ravel()
    supply = over(supplied, base.paid("product", to="industry") - withdrawn)
    markets.sold.match(system, "product_supply", markets.supply, supply)
    demand = over(demanded, base.received("composite"))
    markets.bought.match(system, "composite_demand", markets.absorption, demand)
    markets.exported.match(system, "export_demand", markets.export_supply, abroad)
