"""Fit an array to totals: RAS, GRAS and many-way fits, by least relative entropy."""

from pipeline.fitting.solve import fit, ras
from pipeline.fitting.terms import Fit, Total

__all__ = ["Fit", "Total", "fit", "ras"]
