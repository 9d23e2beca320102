"""The [trade] section of dataset.toml."""

from dataclasses import dataclass, field

from pipeline.accounts.settings.base import setting

BY_PRODUCTS, BY_SIGNS = "products", "signs"


@dataclass(frozen=True)
class TradeSettings:
    model: str = field(
        default=BY_PRODUCTS,
        metadata={
            "doc": "With signs, trade is modelled as in version 0.1.0, which did not know what a "
            "product is.",
            "choices": (BY_PRODUCTS, BY_SIGNS),
            "in_earlier_runs": BY_SIGNS,
        },
    )
    learn: bool = setting(
        True, "Whether what is known of some flows also moves the model of all the others."
    )
    collective_at_home: float = setting(
        1.0,
        "Without regional_government, the share of collective services that a region takes from "
        "its own output first. At 0 all are pooled, as in the paper.",
        0,
        1,
    )
    distance_decay: float = setting(
        0.8,
        "Trade in goods falls with distance to this power; for services and margins it is halved.",
        0,
        10,
    )
    home_odds: float = setting(
        11.0,
        "How strongly buyers prefer their own region, for an average product and a radius of 100 "
        "km.",
        0,
        1000,
    )
    extent_elasticity: float = setting(
        0.75, "How fast that preference grows with a region's radius.", 0, 3
    )
    openness_weight: float = setting(
        6.5, "How fast it falls with a product's share of foreign trade.", 0, 20
    )
    goods_weight: float = setting(0.5, "How much weaker it is for goods.", 0, 5)
    local_mismatch: float = setting(
        0.5,
        "How much stronger it is for a product of which each region makes about what it uses.",
        0,
        5,
    )
    earlier_growth: float = setting(
        1.0, "What the flows of earlier_trade are multiplied by, for growth or another unit.", 1e-9
    )
    seed: int = setting(0, "The seed of the random draws behind the intervals.", 0)

    @property
    def knows_products(self) -> bool:
        """If not, every rule that came with the model of products is off."""
        return self.model == BY_PRODUCTS
