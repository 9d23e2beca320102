"""Firm extracts in, region x industry x product arrays out. Identifiers never leave DuckDB."""

from pipeline.firms.summary import FirmSummary, has_extracts, summarise

__all__ = ["FirmSummary", "has_extracts", "summarise"]
