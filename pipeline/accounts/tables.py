"""The national and regional supply and use tables."""

from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from typing import Any

from pipeline.accounts.labelled import Array


def table(axes: tuple[str, ...], doc: str, default: Any = MISSING) -> Any:
    """A field that holds an array over `axes`, in that order. `doc` goes with it into staging."""
    return field(default=default, metadata={"axes": axes, "doc": doc})


@dataclass(frozen=True)
class Tables:
    """Holds each `table` field to its declared axes, so that a wrong axis is an error at once."""

    def __post_init__(self) -> None:
        for part in fields(self):
            array, axes = getattr(self, part.name), part.metadata.get("axes")
            if array is None or axes is None or tuple(array.axes.names) == axes:
                continue
            if sorted(array.axes.names) != sorted(axes):
                raise ValueError(f"{part.name} must be by {axes}, and is by {array.axes.names}")
            object.__setattr__(self, part.name, array.transpose(*axes))


CELL = ("product", "account")
CROSS = ("region", "product", "industry")
PAIR = ("from_region", "to_region")
FLOW = ("product", *PAIR)


@dataclass(frozen=True)
class NationalTables(Tables):
    """The national tables with their rounding absorbed, and every valuation matrix filled in."""

    output: Array = table(("product", "industry"), "Output at basic prices")
    use: Array = table(CELL, "Use at purchasers' prices, less non-deductible VAT")
    vat: Array = table(("account",), "Non-deductible VAT by user")
    value_added: Array = table(("component", "industry"), "Value added by component")
    goods_imports: Array = table(CELL, "Use of imported goods")
    service_imports: Array = table(CELL, "Use of imported services")
    taxes: Array = table(CELL, "Taxes less subsidies on products, by user")
    margins: Array = table((*CELL, "margin"), "Margins paid on each use")

    @cached_property
    def imports(self) -> Array:
        """Use of imported goods and services together."""
        return self.goods_imports + self.service_imports

    @cached_property
    def domestic(self) -> Array:
        """Use of domestic output at basic prices, margins apart."""
        return self.use - self.imports - self.taxes - self.margins.sum("margin")


@dataclass(frozen=True)
class RegionalTables(Tables):
    """The supply and use tables of all regions, apart from the flows between them (§3.1)."""

    output: Array = table(("region", "product", "industry"), "Output at basic prices")
    goods_imports: Array = table(("region", "product"), "Goods imported by the region")
    service_imports: Array = table(("region", *CELL), "Use of imported services")
    margins: Array = table(("region", "product", "margin"), "Margins produced on each product")
    taxes: Array = table(("region", *CELL), "Taxes less subsidies on products, by user")
    use: Array = table(("region", *CELL), "Use at purchasers' prices, less non-deductible VAT")
    vat: Array = table(("region", "account"), "Non-deductible VAT by user")
    value_added: Array = table(("region", "component", "industry"), "Value added by component")

    @property
    def basic_use(self) -> Array:
        """Use less taxes and imported services: what output, imported goods and margins meet."""
        return self.use - self.taxes - self.service_imports


@dataclass(frozen=True)
class Flows(Tables):
    """Flows between regions: P6R by origin, P7R by destination. They hold margins, but no taxes."""

    flows: Array = table(FLOW, "Flows between regions, margins included")


@dataclass(frozen=True)
class CrossTables(Tables):
    """Investment and foreign trade by industry. A field is None without evidence for it."""

    investment: Array = table(CROSS, "Investment by investing industry")
    service_exports: Array = table(CROSS, "Exports of services by exporting industry")
    goods_imports: Array | None = table(CROSS, "Imports of goods by importing industry", None)
    goods_exports: Array | None = table(CROSS, "Exports of goods by exporting industry", None)
    reexports: Array | None = table(CROSS, "Re-exports at their import value", None)
    reexport_margins: Array | None = table(CROSS, "Margins earned on re-exports", None)
    merchanting: Array | None = table(CROSS, "Net exports of goods under merchanting", None)
    ecommerce: Array | None = table(("region", "product"), "Households' own imports", None)
    home_sales: Array | None = table(
        CROSS, "Deliveries to firms anywhere in the country, by supplier", None
    )


@dataclass(frozen=True)
class Sourcing(Tables):
    """What is known of who buys from whom, beside the flows themselves."""

    attraction: Array = table((*FLOW, "buyer"), "Attraction in the gravity model")
    deliveries: Array | None = table(
        (*FLOW, "industry"),
        "VAT deliveries of the products that the VAT file covers, by the customer's industry",
        None,
    )
    own_sales: Array | None = table(
        (*FLOW, "industry"), "VAT deliveries of the seller's own output, but for resale", None
    )
    self_governed: Array | None = table(
        ("region", "product"),
        "The share of collective consumption that a region takes from its own output first",
        None,
    )
