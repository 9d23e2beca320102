"""The [disclosure] section of dataset.toml. The defaults are examples, and no office's own rule."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class DisclosureSettings:
    minimum_firms: int = setting(3, "Fewest firms behind a published regional figure.", 0, 100)
    minimum_coverage: float = setting(
        0.2, "Firms are counted only where those known make up this share of the figure.", 0, 1
    )
    dominance_firms: int = setting(1, "The n of the (n, k) dominance rule.", 1, 100)
    dominance_percent: float = setting(
        85.0, "The n largest firms may hold at most this much of a figure; 100 is off.", 1, 100
    )
    p_percent: float = setting(
        10.0, "The second firm must miss the largest one's value by this much; 0 is off.", 0, 100
    )
    negligible_percent: float = setting(
        5.0, "In subtracting, a cell below this much of the one sought counts as empty.", 0, 100
    )
    test_trade: bool = setting(True, "Test each product's exports and imports of goods too.")
    test_extra_regio: bool = setting(True, "Test the extra-regio like any other region.")
