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
