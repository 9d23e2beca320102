"""Firm extracts in, region x industry x product arrays out. Firms' rows never leave DuckDB."""

from pipeline.firms.summary import FirmSummary, check, has_extracts, summarise

__all__ = ["FirmSummary", "check", "has_extracts", "summarise"]
