"""The [firms] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class FirmSettings:
    memory_limit_mb: int = setting(
        2000, "Megabytes of memory for reading the extracts. Beyond it, DuckDB uses the disk.", 64
    )
    max_fault_share: float = setting(
        0.1, "Share of an extract's value that may be faulty before the run stops.", 0, 1
    )
    resale_margin: float = setting(
        0.2, "Traders' margins as a share of their sales, used to estimate those sales.", 0.01, 1
    )
    profiled_traders: int = setting(
        5000, "How many of the largest importing traders get a product mix of their own.", 0
    )
