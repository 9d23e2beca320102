"""The [disclosure] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class DisclosureSettings:
    minimum_firms: int = setting(3, "Fewest firms behind a published regional figure.", 0)
