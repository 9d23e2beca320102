"""Cross tables, by region, product and industry, for investment and for foreign trade."""

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, positive_part, ratio, shares, where
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.targets import implied_national
from pipeline.method.regional.surveys import completed_by_key

_REGIONAL_INDUSTRY = ("region", "industry")


def first_estimate(national: Array, key: Array, observed: Array) -> Array:
    """Spread each product's national total over the regional industries.

    What is `observed` counts first, and the rest goes by `key`.
    """
    key = shares(key, key.sum("product"), over=_REGIONAL_INDUSTRY)
    return completed_by_key(positive_part(observed), national, key, over=_REGIONAL_INDUSTRY)


def fit_to_industries(
    accounts: RegionalAccounts, variable: str, seed: Array, size: Array, keep_cells: bool = False
) -> Array:
    """Fit a cross table to the variable's regional figures by industry, if there are any.

    Its national totals by product are kept, and with `keep_cells` its national cells too. A
    regional industry that has a figure but nothing in the seed gets products by its `size`.
    """
    figures = accounts.figures(variable, "industry")
    if figures is None or not seed.any():
        return seed
    cells, by_product = seed.sum("region"), seed.sum_by("product")
    if keep_cells:
        national, by_industry = Total("national cells", cells), cells.sum("product")
        by_size = shares(size, over="region") * cells
    else:
        national = Total("national products", by_product)
        by_industry = implied_national(figures, seed.sum("product"), by_product.sum())
        by_size = ratio(size, size.sum()) * by_product
    targets = accounts.targets(figures, by_industry, seed.sum("product"), comparable=keep_cells)
    lacking, evenly = ~seed.any("product") & targets.allowed, by_size.mean("region")
    if variable == codes.INVESTMENT:  # an industry may sell more assets than it buys
        sells = targets.figures.cells.spread(targets.values < 0)
        seed, by_size, evenly = (where(sells, -abs(x), x) for x in (seed, by_size, evenly))
    table = accounts.fit(
        f"{variable} by product and industry",
        (seed + 1e-3 * by_size * lacking) * targets.allowed,
        [national],
        [targets.total],
        fallback=(by_size + 1e-3 * evenly) * where(targets.allowed, 1, 1e-6),
    )
    accounts.record(targets, table.sum("product"))
    return table
