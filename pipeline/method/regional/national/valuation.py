"""The national valuation matrices: the imports, taxes and margins within each use.

The paper has them from the national tables. Where a dataset has none, they are estimated.
"""

from dataclasses import dataclass
from typing import Self

from pipeline.accounts import codes, roles
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.journal import KEY, OTHER_SOURCE, Journal
from pipeline.accounts.labelled import (
    Array,
    add_to,
    at,
    codes_where,
    full,
    is_largest,
    maximum,
    negative_part,
    positive_part,
    put,
    ratio,
    where,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CELL, Tables, table
from pipeline.method.fits import fill

_RETAIL_OUTSIDE_HOUSEHOLDS = 0.05  # a retail margin's rate on other users, against households'
_TAX_OUTSIDE_HOUSEHOLDS = 0.25  # the same for taxes, where they hold VAT


@dataclass(frozen=True)
class Valuation(Tables):
    """The valuation columns of the supply table, and the matrices behind them where given."""

    goods_imports: Array = table(("product",), "P71")
    service_imports: Array = table(("product",), "P72")
    taxes: Array = table(("product",), "D21X31")
    margins: Array = table(("product", "margin"), "Margins on each product")
    use_imports: Array | None = table(CELL, "Imports by user")
    use_taxes: Array | None = table(CELL, "Taxes less subsidies by user")
    use_margins: Array | None = table((*CELL, "margin"), "Margins by user")

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        space, supply = dataset.space, dataset.tables["supply"]

        def column(account: str) -> Array:
            return space.pivot(supply[supply["account"] == account], product="product")

        def matrix(name: str, **more: str) -> Array | None:
            if name not in dataset.tables:
                return None
            return space.pivot(dataset.tables[name], product="product", account="account", **more)

        return cls(
            goods_imports=column(codes.GOODS_IMPORTS),
            service_imports=column(codes.SERVICE_IMPORTS),
            taxes=column(codes.NET_TAXES),
            margins=space.pivot(supply, product="product", margin="account"),
            use_imports=matrix("use_imports"),
            use_taxes=matrix("use_taxes"),
            use_margins=matrix("use_margins", margin="margin"),
        )

    @property
    def imports(self) -> Array:
        return self.goods_imports + self.service_imports

    def total(self) -> Array:
        """What the valuation columns add to each product's output."""
        return self.imports + self.taxes + self.margins.sum("margin")

    def explained(self) -> Array:
        """The part of each use that the given matrices account for."""
        margins = None if self.use_margins is None else self.use_margins.sum("margin")
        return sum((m for m in (self.use_imports, self.use_taxes, margins) if m is not None), 0.0)


def valuation_matrices(
    dataset: Dataset, output: Array, use: Array, given: Valuation, journal: Journal
) -> dict[str, Array]:
    """The four valuation matrices of `NationalTables`, by their names there.

    A matrix that is not given is spread over each product's uses, within the room that the other
    matrices leave in each cell: first taxes, then margins, then imports.
    """
    space, room = dataset.space, use - given.explained()
    _report(dataset, given, journal)
    taxes, margins, imports = given.use_taxes, given.use_margins, given.use_imports
    if taxes is None:
        taxes = _estimated_taxes(dataset, given, use, room)
        room = room - taxes
    if margins is None:
        margins, room = _estimated_margins(space, given, output, room)
    if imports is None:
        imports = _estimated_imports(dataset, given, room)

    layers = space.relabel(margins, margin="layer").copy()
    put(layers, imports, layer=codes.GOODS_IMPORTS)
    put(layers, taxes, layer=codes.NET_TAXES)
    layers = _without_domestic_use(dataset, given, layers, use, abs(output).sum("industry") == 0)
    imports = at(layers, layer=codes.GOODS_IMPORTS)
    services = _services_among(space, imports, given)
    return {
        "goods_imports": imports - services,
        "service_imports": services,
        "taxes": at(layers, layer=codes.NET_TAXES),
        "margins": space.relabel(layers, layer="margin"),
    }


def _estimated_taxes(dataset: Dataset, given: Valuation, use: Array, room: Array) -> Array:
    """By use, but not on exports or stocks. Taxes that include VAT fall mostly on households."""
    include_vat = not (dataset.tables["primary_inputs"]["component"] == codes.VAT).any()
    rates = _rates(dataset.space, exports=0, others=_TAX_OUTSIDE_HOUSEHOLDS if include_vat else 1)
    put(rates, 0.0, account=codes.INVENTORIES)
    return fill(given.taxes, use * rates, room, over="account")


def _estimated_margins(
    space: Space, given: Valuation, output: Array, room: Array
) -> tuple[Array, Array]:
    """Margins by use, and the room that they leave. Retail margins fall mostly on households."""
    margins = space.zeros(*CELL, "margin")
    retail = codes_where(roles.retail_margins(space, output))
    for margin in sorted(space.margins, key=lambda code: (code not in retail, code)):
        rates = _rates(space, exports=1)
        if margin in retail:
            rates = _rates(space, exports=0, others=_RETAIL_OUTSIDE_HOUSEHOLDS)
        paid = fill(at(given.margins, margin=margin), room * rates, room, over="account")
        put(margins, paid, margin=margin)
        room = room - paid
    return margins, room


def _estimated_imports(dataset: Dataset, given: Valuation, room: Array) -> Array:
    """By use. Exported goods take a reduced share, and exported services only what nothing can.

    A negative use is imported as far as the product is. Negative imports go to inventories, so
    that no user gets a negative input.
    """
    space, imports = dataset.space, given.imports
    withdrawn = negative_part(room) * ratio(imports, room.sum("account")).clip(0, 1)
    for_goods = _rates(space, exports=dataset.settings.method.reexport_rate)
    rates = where(given.goods_imports > given.service_imports, for_goods, _rates(space, exports=0))
    rest = positive_part(imports) - withdrawn.sum("account")
    by_user = withdrawn + fill(rest, room * rates, room, over="account")
    add_to(by_user, negative_part(imports), account=codes.INVENTORIES)
    return by_user


def _without_domestic_use(
    dataset: Dataset, given: Valuation, layers: Array, use: Array, has_no_output: Array
) -> Array:
    """The layers, made to add up to each use of a product that nobody in the country makes.

    Estimated imports take the difference, so used goods pass from their sellers to their buyers
    there. Beside given imports, the product's largest estimated layer takes it, or else imports do
    if it is only rounding. A negative use that none of these explains stays domestic: see
    `unmade.py`.
    """
    estimated = full([dataset.space.axes["layer"]], given.use_margins is None)
    put(estimated, given.use_taxes is None, layer=codes.NET_TAXES)
    put(estimated, False, layer=codes.GOODS_IMPORTS)
    sizes = abs(layers).sum("account") * estimated * (given.use_imports is not None)
    left = (use - layers.sum("layer")) * has_no_output
    if given.use_imports is not None:
        method = dataset.settings.method
        rounding = maximum(
            method.rounding_share * abs(use).sum("account"), method.rounding_floor * dataset.output
        )
        is_unexplained = (given.use_imports == 0) | ~sizes.any("layer")
        left *= ~((left < -rounding) & is_unexplained).any("account")
    return layers + left * is_largest(sizes, over="layer")


def _services_among(space: Space, imports: Array, given: Valuation) -> Array:
    """The P72 within imports by user. Where a product has P71 too, stocks and P61 are goods."""
    rates = _rates(space, exports=0)
    put(rates, 0.0, account=codes.INVENTORIES)
    put(rates, 1.0, account=codes.SERVICE_EXPORTS)
    mixed = fill(given.service_imports, imports * rates, imports, over="account")
    is_service = (given.service_imports != 0) | space.of_kind(codes.SERVICE)
    return where((given.goods_imports == 0) & is_service, imports, mixed)


def _rates(space: Space, exports: float, others: float = 1.0) -> Array:
    """A rate by account, against that of households."""
    rates = full([space.axes["account"]], float(others))
    put(rates, 1.0, account=codes.HOUSEHOLDS)
    put(rates, exports, account=codes.EXPORTS)
    return rates


def _report(dataset: Dataset, given: Valuation, journal: Journal) -> None:
    columns = {"imports": given.imports, "taxes": given.taxes, "margins": given.margins}
    for layer, column in columns.items():
        if (name := f"use_{layer}") in dataset.tables:
            journal.used(name, OTHER_SOURCE, "the national matrix")
        elif column.any():
            journal.used(name, KEY, "the product's use")
            journal.warn(
                f"The dataset has no {name}, so each product's {layer} were spread over its users "
                "by what they buy."
            )
