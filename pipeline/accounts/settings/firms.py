"""The [firms] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class FirmSettings:
    memory_limit_mb: int = setting(2000, "Memory for DuckDB; it spills to disk beyond it.", 64)
    max_fault_share: float = setting(
        0.1, "Share of an extract's value that may be faulty before the run stops.", 0, 1
    )
    resale_margin: float = setting(
        0.2, "Margins as a share of sales, to tell what traders buy and resell.", 0.01, 1
    )
    profiled_traders: int = setting(
        5000, "How many of the largest importing traders get a product mix of their own.", 0
    )
