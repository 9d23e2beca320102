"""Fitting the trade model to published tables, and measuring it on those left out."""
