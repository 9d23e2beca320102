"""Multipliers, linkages and the effect of a demand shock."""
