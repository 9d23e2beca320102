"""The paper's chapter 3, as functions from labelled arrays to labelled arrays.

    regional/     phase 1, §3.1: the regional supply and use tables, not yet balanced
    balancing/    phase 2, §3.2: EQFICHES, indifference, c-SDP and SDP-min
    allocation/   phase 3, §3.3: the interregional use table at basic prices
    symmetric/    phase 4, §3.4: the industry-by-industry table
    trade/        not in the paper: flows between regions where there is no VAT file
    uncertainty/  not in the paper: intervals from random draws

docs/method.md gives the file of each section. Nothing here reads or writes a file.
"""
