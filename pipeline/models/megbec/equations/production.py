"""Industries: their inputs, their mix of products and their prices (§3.1, §3.4, §3.5.1)."""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy import sparse

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.models.megbec.equations.algebra import Cells, Nest, add_up, over, take
from pipeline.models.megbec.equations.benchmark import Benchmark
from pipeline.models.megbec.equations.purchases import Bundles
from pipeline.models.megbec.equations.setting import Setting
from pipeline.models.megbec.equations.trade import Markets
from pipeline.models.megbec.sam.matrix import TAXES
from pipeline.models.simulation.system import Expression, System, times


@dataclass(frozen=True, eq=False)
class Production:
    """By industry unless said otherwise. `output` and `rent` are logarithms of indices."""

    output: Expression  # XST
    rent: Expression  # R
    labour: Expression  # LD, at base wages
    capital_income: Expression  # less losses
    production_taxes: Expression  # TIP and TIS
    vat: Expression
    value_added: Expression  # at basic prices, as sales less purchases
    supplied: Expression  # by market, at base prices
    intermediate_use: Expression  # DIT: by market, an index


def declare_production(
    system: System,
    base: Benchmark,
    setting: Setting,
    markets: Markets,
    bundles: Bundles,
    wage: Expression,
    capital: Expression,
) -> Production:
    """Zero profit settles output, and full use of each industry's `capital` settles its rent.

    An industry with a negative gross surplus uses no capital; its loss is a fixed share of its
    costs, borne by capital income. Negative output of a product is a fixed share of its output.
    """
    size = len(base.industries)
    made = base.block("industry", "product")
    mix, returned = sparse.coo_matrix(made.maximum(0)), made.minimum(0)
    products = Nest(mix.row, mix.data, base.by_industry("sigma_xt"))
    wages, surplus = base.paid("industry", to="labour"), base.paid("industry", to="capital")
    factors = Nest.of(-base.by_industry("sigma_va"), wages, base.rents)
    bought = base.block("intermediate_use", "industry")
    purchases = base.paid("industry", to="intermediate_use")
    vat = _taxes(base, codes.VAT)
    costs = factors.total + purchases + vat
    active, owners = (
        Cells(base.industries, products.total > 0),
        Cells(base.industries, base.rents > 0),
    )
    _require_costs(active, costs)

    output, rent = active.unknown(system, "output"), owners.unknown(system, "rent")
    scale = ca.exp(output)
    efficiency = ca.log(active.exogenous(system, "productivity"))
    rates = ratio(_taxes(base, codes.OTHER_TAXES) + _taxes(base, codes.OTHER_SUBSIDIES), costs)
    tax_rate = active.exogenous(system, "production_tax", rates)
    loss_rate = ratio(surplus - base.rents, costs)

    # 1, 3, 4 and 81; then 104, industry by industry
    factor_prices = ca.vertcat(base.over_industries(wage), rent)
    factor_price = factors.price(factor_prices)
    used = factors.volumes(output - efficiency, factor_price, factor_prices)
    owners.require(system, "capital_market", used[size:] - capital)

    # 2, 5, 78 and 80, for the base volume of output
    own = base.use("intermediate_use")
    inputs = times(bought.T, over(bundles.cost[own], bundles.value[own]))
    vat_due = inputs * ratio(vat, purchases) + setting.numeraire * (vat * (purchases == 0))
    cost = ca.exp(factor_price - efficiency) * factors.total + inputs + vat_due

    # 62, 63, 79 and 82
    prices = take(markets.product_price, mix.col)
    price = products.price(prices)
    volumes = ca.exp(products.volumes(output, price, prices)) * mix.data
    taken_back = times(returned, ca.exp(markets.product_price))
    needed = cost * (1 + tax_rate + loss_rate) - taken_back
    outlays = base.paid("industry", to=("intermediate_use", "labour", "capital", "taxes"))
    active.match(
        system, "zero_profit", price, over(needed, outlays - returned @ np.ones(mix.shape[1]))
    )

    sales = add_up(volumes * ca.exp(prices), mix.row, size) + taken_back * scale
    return Production(
        output=output,
        rent=rent,
        labour=ca.exp(used[:size]) * wages,
        capital_income=ca.exp(rent + capital) * base.rents + cost * scale * loss_rate,
        production_taxes=cost * scale * tax_rate,  # 28 and 30
        vat=vat_due * scale,
        value_added=sales - (inputs + vat_due) * scale,
        supplied=add_up(volumes, mix.col, len(base.markets)) + times(returned.T, scale),
        intermediate_use=over(times(bought, scale), bundles.value[own]),  # 60
    )


def _taxes(base: Benchmark, code: str) -> Floats:
    rows = base.block("taxes", "industry")[TAXES.index(code) :: len(TAXES)]
    return np.asarray(rows.sum(axis=0)).ravel()


def _require_costs(active: Cells, costs: Floats) -> None:
    for region, industry in active.grid[active.mask & (costs <= 0)]:
        raise InputError(
            f"Industry {industry} in {region} has output but neither inputs, wages nor a surplus, "
            "so its price is undefined. Merge it with another industry in the dataset."
        )
