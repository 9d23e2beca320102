"""The national tables as arrays, with their own rounding absorbed."""

from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.identities import TOLERANCE
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, ratio, rows_where, shares
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.national.unmade import with_makers
from pipeline.method.regional.national.valuation import Valuation, valuation_matrices
from pipeline.method.regional.value_added import with_residual

_FINAL_USE_ABSORBS = 20  # final uses take a product's gap if they are this many times larger


def national_tables(dataset: Dataset, journal: Journal) -> NationalTables:
    """Close the national identities exactly. Reading has refused any gap beyond rounding.

    Output does not change. The gap between a product's supply and use goes to its final uses, and
    that between an industry's output and costs to its operating surplus.
    """
    space, tables = dataset.space, dataset.tables
    primary = tables["primary_inputs"]
    output = space.pivot(tables["supply"], product="product", industry="account")
    use = space.pivot(tables["use"], product="product", account="account")
    vat = space.pivot(primary[primary["component"] == codes.VAT], account="account")
    value_added = space.pivot(primary, component="component", industry="account")

    published = Valuation.of(dataset)
    valuation = _consistent(space, published, output)
    supply = output.sum("industry") * ~space.of_kind(codes.MARGIN) + valuation.total()
    product_gap = supply - use.sum("account")
    use = use + _absorbers(space, use, valuation, product_gap) * product_gap
    inputs = space.relabel(use.sum("product") + vat, account="industry")
    industry_gap = output.sum("product") - inputs - value_added.sum("component")
    value_added = with_residual(space, value_added, industry_gap, national=value_added)

    changes = {
        "valuation columns of supply": valuation.total() - published.total(),
        "use": product_gap,
        "value added": industry_gap,
    }
    _report(changes, TOLERANCE * abs(output).sum(), journal)
    matrices = valuation_matrices(dataset, output, use, valuation, journal)
    closed = NationalTables(output=output, use=use, vat=vat, value_added=value_added, **matrices)
    return with_makers(space, closed, journal)


def _consistent(space: Space, given: Valuation, output: Array) -> Valuation:
    """A column of the supply table follows its matrix, and margins paid follow margins made."""
    goods, services = given.goods_imports, given.service_imports
    if given.use_imports is not None:
        gap = given.use_imports.sum("account") - goods - services
        size = abs(goods) + abs(services)
        only_service = (size == 0) & space.of_kind(codes.SERVICE)
        services = services + gap * (ratio(abs(services), size) + only_service)
        goods = goods + gap * (ratio(abs(goods), size, otherwise=1) - only_service)
    margins = given.margins if given.use_margins is None else given.use_margins
    gap = space.relabel(output, product="margin").sum("industry") - margins.sum_by("margin")
    margins = margins + ratio(abs(margins), abs(margins).sum_by("margin")) * gap
    return replace(
        given,
        goods_imports=goods,
        service_imports=services,
        taxes=given.taxes if given.use_taxes is None else given.use_taxes.sum("account"),
        margins=margins if given.use_margins is None else margins.sum("account"),
        use_margins=None if given.use_margins is None else margins,
    )


def _absorbers(space: Space, use: Array, valuation: Valuation, gap: Array) -> Array:
    """The shares in which a product's uses take its gap: final uses, if they are large enough."""
    size = abs(use - valuation.explained())
    final = size * space.among("account", *codes.FINAL_USES)
    final = final * (final.sum("account") >= _FINAL_USE_ABSORBS * abs(gap))
    stocks = space.among("account", codes.INVENTORIES)
    return shares(final, size, abs(use), stocks, over="account")


def _report(changes: dict[str, Array], noise: float, journal: Journal) -> None:
    rows = [
        (part, code, change)
        for part, amounts in changes.items()
        for code, change in rows_where(abs(amounts) > noise, change=amounts).to_numpy()
    ]
    if rows:
        doc = "Rounding absorbed in the national tables, by product or industry"
        journal.exhibit("rounding", pd.DataFrame(rows, columns=["part", "code", "change"]), doc)
        part, code, change = max(rows, key=lambda row: abs(row[2]))
        journal.warn(
            "The national tables do not add up exactly, because of their rounding, and were "
            f"adjusted. The largest change is {change:+.3g}, in the {part} of {code}.",
            "note",
        )
