"""Firm extracts in, region x industry x product arrays out. Identifiers never leave DuckDB."""

from pipeline.firms.summary import FirmSummary, check, has_extracts, summarise

__all__ = ["FirmSummary", "check", "has_extracts", "summarise"]
