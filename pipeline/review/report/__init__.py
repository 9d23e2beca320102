"""The report of a run: one HTML file that has no script and asks for nothing outside itself."""

from pipeline.review.report.page import write_report

__all__ = ["write_report"]
