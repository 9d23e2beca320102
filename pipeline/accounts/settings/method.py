"""The [method] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class MethodSettings:
    rounding_share: float = setting(
        1e-3,
        "A gap in a national identity counts as rounding up to this share of its row or column.",
        0,
        1,
    )
    rounding_floor: float = setting(
        1e-5, "A gap below this share of national output always counts as rounding.", 0, 1
    )
    producers_prices: bool = setting(
        False, "True if a row D21X31 of primary_inputs is what industries pay on their own output."
    )
    reexport_rate: float = setting(
        0.5,
        "Without use_imports, exported goods get this multiple of the import share of other uses.",
        0,
        1,
    )
    survey_coverage: float = setting(
        1.0,
        "A survey gets its greatest weight once it covers this share of a regional industry.",
        0.01,
        1,
    )
    reexport_margin: float = setting(
        0.05, "The trade margin on re-exports, as a share of their cost.", 0, 1
    )
    vat_coverage: float = setting(
        0.5,
        "A product's flows come from the VAT file if it records at least this share of "
        "firms' purchases.",
        0,
    )
    household_share_elsewhere: float = setting(
        0.03,
        "For goods whose flows come from the VAT file, the share that households buy in "
        "other regions.",
        0,
        1,
    )
