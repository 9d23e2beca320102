"""Fit an array to totals: RAS, GRAS and many-way fits, by least relative entropy."""

from pipeline.fitting.biproportional import ras
from pipeline.fitting.solve import fit
from pipeline.fitting.terms import Fit, Total

__all__ = ["Fit", "Total", "fit", "ras"]
