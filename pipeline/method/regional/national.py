"""The national tables as arrays, with their own rounding absorbed."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.identities import TOLERANCE
from pipeline.accounts.journal import Journal
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import CELL, NationalTables
from pipeline.method.regional.valuation import Valuation, complete_valuation

_FINAL_USE_ABSORBS = 20  # final uses take a product's gap if they are this many times larger


def national_tables(dataset: Dataset, journal: Journal) -> NationalTables:
    """Close the national identities exactly. Reading has refused any gap beyond rounding.

    Output never changes. A supply column follows its valuation matrix, margins follow margin
    output, a product's gap goes to its final uses, and an industry's to its operating surplus.
    """
    space, tables = dataset.space, dataset.tables
    supply, primary = tables["supply"], tables["primary_inputs"]
    output = space.pivot(supply, product="product", industry="account").data
    use = space.pivot(tables["use"], product="product", account="account").data
    vat = space.pivot(primary[primary["component"] == codes.VAT], account="account")
    added = space.pivot(primary, component="component", industry="account").data

    published = _published_valuation(dataset)
    valuation = _reconciled(space, published, output)
    supplied = np.where(space.is_kind(codes.MARGIN), 0, output.sum(1)) + valuation.total()
    product_gap = supplied - use.sum(1)
    use = use + product_gap[:, None] * _absorbers(space, use, valuation, product_gap)
    industry_gap = output.sum(0) - (use.sum(0) + vat.data)[: output.shape[1]] - added.sum(0)
    detailed = added[: len(codes.VALUE_ADDED_PARTS)].any(0)
    added[codes.COMPONENTS.index(codes.OPERATING_SURPLUS)] += industry_gap * detailed
    added[codes.COMPONENTS.index(codes.VALUE_ADDED)] += industry_gap * ~detailed

    changes = {
        "valuation columns of supply": (space.products, valuation.total() - published.total()),
        "use": (space.products, product_gap),
        "value added": (space.industries, industry_gap),
    }
    _report(changes, TOLERANCE * np.abs(output).sum(), journal)
    goods, services, taxes, margins = complete_valuation(dataset, output, use, valuation, journal)
    return NationalTables(
        output=space.array(output, "product", "industry"),
        use=space.array(use, *CELL),
        vat=vat,
        value_added=space.array(added, "component", "industry"),
        goods_imports=space.array(goods, *CELL),
        service_imports=space.array(services, *CELL),
        taxes=space.array(taxes, *CELL),
        margins=space.array(margins, *CELL, "margin"),
    )


def _published_valuation(dataset: Dataset) -> Valuation:
    space, supply = dataset.space, dataset.tables["supply"]

    def column(account: str) -> Floats:
        return space.pivot(supply[supply["account"] == account], product="product").data

    def matrix(name: str, **more: str) -> Floats | None:
        if name not in dataset.tables:
            return None
        return space.pivot(dataset.tables[name], product="product", account="account", **more).data

    return Valuation(
        goods_imports=column(codes.GOODS_IMPORTS),
        service_imports=column(codes.SERVICE_IMPORTS),
        taxes=column(codes.NET_TAXES),
        margins=space.pivot(supply, product="product", margin="account").data,
        use_imports=matrix("use_imports"),
        use_taxes=matrix("use_taxes"),
        use_margins=matrix("use_margins", margin="margin"),
    )


def _reconciled(space: Space, given: Valuation, output: Floats) -> Valuation:
    goods, services = given.goods_imports, given.service_imports
    if given.use_imports is not None:
        gap = given.use_imports.sum(1) - goods - services
        is_service = space.is_kind(codes.SERVICE)
        split = shares(np.abs([goods, services]), [~is_service, is_service])
        goods, services = np.array([goods, services]) + gap * split
    margins = given.margins[:, None] if given.use_margins is None else given.use_margins
    gap = output[space.is_kind(codes.MARGIN)].sum(1) - margins.sum((0, 1))
    margins = margins + gap * ratio(np.abs(margins), np.abs(margins).sum((0, 1)))
    return Valuation(
        goods_imports=goods,
        service_imports=services,
        taxes=given.taxes if given.use_taxes is None else given.use_taxes.sum(1),
        margins=margins.sum(1),
        use_imports=given.use_imports,
        use_taxes=given.use_taxes,
        use_margins=None if given.use_margins is None else margins,
    )


def _absorbers(space: Space, use: Floats, valuation: Valuation, gap: Floats) -> Floats:
    """The shares in which the cells of a product take its gap."""
    size = np.abs(use - valuation.known())
    final = size * (np.arange(use.shape[1]) >= len(space.industries))
    final *= (final.sum(1) >= _FINAL_USE_ABSORBS * np.abs(gap))[:, None]
    stocks = np.arange(use.shape[1]) == space.column(codes.INVENTORIES)
    return shares(final, size, np.abs(use), stocks, axis=1)


def _report(
    changes: dict[str, tuple[tuple[str, ...], Floats]], noise: float, journal: Journal
) -> None:
    rows = [
        (table, code, float(change))
        for table, (labels, amounts) in changes.items()
        for code, change in zip(labels, amounts, strict=True)
        if abs(change) > noise
    ]
    if rows:
        doc = "Rounding absorbed in the national tables, by product or industry"
        journal.exhibit("rounding", pd.DataFrame(rows, columns=["part", "code", "change"]), doc)
        part, code, change = max(rows, key=lambda row: abs(row[2]))
        journal.warn(
            f"The national tables' rounding was absorbed in {len(rows)} lines; the largest change "
            f"is {change:+.3g}, in {part} of {code}.",
            "note",
        )
