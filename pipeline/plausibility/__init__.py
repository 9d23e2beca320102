"""Whether a dataset and its results can be true. `accounts/findings.py` names the checks.

Nothing here changes a figure, or refuses one: what is certainly wrong is a fault in reading.
"""
