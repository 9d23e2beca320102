"""Not in the paper: a maker for the products that are used at home, though nobody makes them.

Old stocks of coal and second-hand goods are such products. Their domestic uses add up to zero.
Phase 4 needs an industry to deliver them, so one gets a trace of their output. The table then
still follows from the published supply and use tables.
"""

from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.findings import WARNING, Check
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, dot, is_largest, rows_where, shares
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.value_added import with_residual

_TRACE = 1e-10  # of the product's uses: above floating-point error, and below any tolerance


def with_makers(space: Space, national: NationalTables, journal: Journal) -> NationalTables:
    """The maker is the industry of the same code, else the largest user, else the largest of all.

    The trace goes into inventories, and into the maker's surplus.
    """
    trace = _TRACE * abs(national.use).sum("account")
    unmade = ~national.output.any("industry") & (abs(national.domestic) > trace).any("account")
    if not unmade.any():
        return national
    size = national.output.sum("product")
    same = [[product == industry for industry in space.industries] for product in space.products]
    namesake = Array(same, national.output.axes) * (size > 0)
    users = space.relabel(national.use, account="industry") * (size > 0)
    makers = is_largest(shares(namesake, users, size, over="industry"), over="industry") & unmade
    for product, industry in rows_where(makers)[["product", "industry"]].to_numpy():
        journal.find(
            Check.PRODUCT_WITHOUT_OUTPUT,
            product,
            f"No industry makes product {product}, but its uses are not all in use_imports: some "
            f"come from stocks or from other users. Industry {industry} is taken to deliver those, "
            "and they add up to zero. To choose the industry, give it some output in supply.",
            WARNING,
        )
    added = national.value_added
    return replace(
        national,
        output=national.output + makers * trace,
        use=national.use + unmade * trace * space.among("account", codes.INVENTORIES),
        value_added=with_residual(space, added, dot(makers * 1.0, trace, over="product"), added),
    )
