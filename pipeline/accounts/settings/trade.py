"""The [trade] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class TradeSettings:
    distance_decay: float = setting(
        0.8, "Exponent of distance for goods; services and margins have half of it.", 0, 10
    )
    home_odds: float = setting(
        11.0,
        "Purchases at home over those elsewhere: an average product, a region of 100 km radius.",
        0,
        1000,
    )
    extent_elasticity: float = setting(0.75, "How the home odds grow with a region's radius.", 0, 3)
    openness_weight: float = setting(
        6.5, "How the log of the home odds falls with a product's share of foreign trade.", 0, 20
    )
    goods_weight: float = setting(
        0.5, "How much lower the log of the home odds is for goods.", 0, 5
    )
    local_mismatch: float = setting(
        0.5,
        "The regional mismatch, over the average, below which a product counts as local.",
        0,
        5,
    )
    earlier_growth: float = setting(
        1.0, "What the flows of earlier_trade are multiplied by, for growth or another unit.", 1e-9
    )
    seed: int = setting(0, "The seed of the random draws behind the intervals.", 0)
