"""The [method] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class MethodSettings:
    rounding_share: float = setting(
        1e-3, "Largest gap in a national identity that counts as rounding, over its line.", 0, 1
    )
    rounding_floor: float = setting(
        1e-5, "A gap below this share of national output always counts as rounding.", 0, 1
    )
    reexport_rate: float = setting(
        0.5,
        "Without use_imports: the import share of exported goods, over that of home uses.",
        0,
        1,
    )
    survey_coverage: float = setting(
        1.0, "Share of a regional industry from which its survey sample has full weight.", 0.01, 1
    )
    reexport_margin: float = setting(0.05, "Trade margin on re-exports, over their cost.", 0, 1)
    vat_coverage: float = setting(
        0.5, "Least share of firms' purchases of a product for its VAT flows to be used.", 0
    )
    household_share_elsewhere: float = setting(
        0.03, "With VAT flows: the share of households' goods bought in other regions.", 0, 1
    )
