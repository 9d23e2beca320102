"""Disclosure control: which regional figures would reveal a firm, and what hides them."""

from pipeline.publish.disclosure.verdict import Verdict, control, steward_faults

__all__ = ["Verdict", "control", "steward_faults"]
