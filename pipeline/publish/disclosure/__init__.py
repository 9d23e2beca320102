"""Disclosure control: which regional figures would reveal a firm, and what hides them."""

from pipeline.publish.disclosure.pins import pin_faults
from pipeline.publish.disclosure.verdict import Verdict, control

__all__ = ["Verdict", "control", "pin_faults"]
