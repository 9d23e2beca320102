"""The [firms] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class FirmSettings:
    memory_limit_mb: int = setting(2000, "Memory for DuckDB; it spills to disk beyond it.", 64)
