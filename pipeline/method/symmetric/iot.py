"""The industry-by-industry table, on the assumption of a fixed product sales structure (§3.4)."""

from pipeline.accounts.labelled import Array, as_origin, dot, normalised, where


def market_shares(output: Array) -> Array:
    """D_r = Y_r′ q̂_r⁻¹: each industry's share in its region's output of each product.

    A region that makes none of a product can only pass on a negative use of it, which nets to
    zero. That goes by the size of its industries.
    """
    return normalised(where(output.any("industry"), output, output.sum("product")), over="industry")


def industry_rows(output: Array, use: Array) -> Array:
    """Z_rs = D_r U_rs for intermediate use, and F_rs = D_r U_rs for final use.

    `output` is by region, product and industry, and `use` by from_region, product and the buyers'
    axes. The result has the selling industries in the place of the products.
    """
    return dot(as_origin(market_shares(output)), use, over="product")
