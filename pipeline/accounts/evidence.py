"""What the firm extracts say, summed so that no firm is named."""

from dataclasses import dataclass

from pipeline.accounts.space import Array
from pipeline.accounts.tables import CROSS, Tables, table


@dataclass(frozen=True)
class FirmEvidence(Tables):
    """Sums of the extracts. A field is None where its extract is absent.

    A firm in several regions is split by its wage bill.
    """

    output_typical: Array | None = table(
        CROSS, "Surveyed output of typical firms, margins included, with survey weights", None
    )
    output_atypical: Array | None = table(CROSS, "Surveyed output of atypical firms", None)
    output_sampled: Array | None = table(
        ("region", "industry"), "Output of all surveyed firms, without weights", None
    )
    margins_typical: Array | None = table(
        (*CROSS, "margin"), "Margins of typical firms by traded product, with survey weights", None
    )
    margins_atypical: Array | None = table(
        (*CROSS, "margin"), "Margins of atypical firms by traded product", None
    )
    purchases_typical: Array | None = table(
        CROSS, "Surveyed purchases of typical firms, with survey weights", None
    )
    purchases_atypical: Array | None = table(CROSS, "Surveyed purchases of atypical firms", None)
    purchases_sampled: Array | None = table(
        ("region", "industry"), "Purchases of all surveyed firms, without weights", None
    )
    special_output: Array | None = table(CROSS, "Output of products with their own survey", None)
    special_purchases: Array | None = table(
        CROSS, "Purchases of products with their own survey", None
    )
    goods_imports: Array | None = table(
        CROSS, "Customs imports, those of fiscal representatives passed to their customers", None
    )
    goods_exports: Array | None = table(
        CROSS, "Customs exports, those of fiscal representatives passed to their suppliers", None
    )
    reexports: Array | None = table(
        CROSS, "Each firm's lesser of import and export by CN8 code, before any margin", None
    )
    merchanting: Array | None = table(CROSS, "Net exports of goods under merchanting", None)
    deliveries: Array | None = table(
        ("product", "from_region", "to_region", "industry"),
        "VAT deliveries between resident firms, by the customer's industry",
        None,
    )
    home_sales: Array | None = table(
        CROSS, "The same deliveries, to any region, by the supplier's region and industry", None
    )
    between_industries: Array | None = table(
        ("supplier", "from_region", "to_region", "industry"),
        "The same deliveries, by the supplier's industry in the place of the product",
        None,
    )


@dataclass(frozen=True)
class ExtractTotals(Tables):
    """Sums that no estimate uses. They show whether the extracts agree with the accounts."""

    output: Array | None = table(("region", "industry"), "Output in the register", None)
    wages: Array | None = table(("region", "industry"), "Wages of the establishments", None)
