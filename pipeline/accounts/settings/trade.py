"""The [trade] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class TradeSettings:
    distance_decay: float = setting(0.6, "Exponent of distance in the gravity model.", 0, 10)
