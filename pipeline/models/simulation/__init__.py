"""What the regional models share.

`system` declares equations and `solver` solves them year by year; only these two need the
optional extra `models`. `files` finds a model's editable files, `assumptions` and `shocks` read
them, `deviations` compares a variant with its baseline, and `results` writes the table and `chart`.
"""
