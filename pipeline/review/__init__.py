"""Reports, explanations and comparisons, made from staged tables."""
