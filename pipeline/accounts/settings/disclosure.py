"""The [disclosure] section of dataset.toml. The defaults are examples, and no office's own rule."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class DisclosureSettings:
    minimum_firms: int = setting(
        3, "A published regional figure must have at least this many firms; 0 is off.", 0, 100
    )
    minimum_coverage: float = setting(
        0.2,
        "minimum_firms applies only where private firms, as against government, make up at least "
        "this share of the figure.",
        0,
        1,
    )
    dominance_firms: int = setting(
        1, "How many of the largest firms the dominance rule adds up (its n).", 1, 100
    )
    dominance_percent: float = setting(
        85.0,
        "Those firms may hold at most this percentage of a figure (its k); 100 is off.",
        1,
        100,
    )
    p_percent: float = setting(
        10.0,
        "The second largest firm must be unable to estimate the largest to within this "
        "percentage; 0 is off.",
        0,
        100,
    )
    negligible_percent: float = setting(
        5.0,
        "In the subtraction test, a cell below this percentage of the unsafe figure counts "
        "as empty.",
        0,
        100,
    )
    range_percent: float = setting(
        10.0,
        "The range that a reader can work out for a hidden figure must reach this percentage "
        "below and above it; 0 is off.",
        0,
        100,
    )
    test_trade: bool = setting(True, "Test each product's exports, and its imports of goods, too.")
    test_extra_regio: bool = setting(True, "Test the extra-regio like any other region.")
    hold: bool = setting(False, "Keep each release in staging until `irio approve` publishes it.")
