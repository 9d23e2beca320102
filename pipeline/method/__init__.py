"""The paper's chapter 3, as functions from labelled arrays to labelled arrays.

    regional/     phase 1, §3.1: the regional supply and use tables, not yet balanced
    balancing/    phase 2, §3.2: EQFICHES, indifference, c-SDP and SDP-min
    allocation/   phase 3, §3.3: the interregional use table at basic prices
    symmetric/    phase 4, §3.4: the industry-by-industry table
    trade/        not in the paper: a gravity model, for all trade that the VAT file does not show
    uncertainty/  not in the paper: intervals from random draws

docs/method.md gives the file of each section, and lists where irio departs from the paper. "At
home" means within a region; only the staged table `home_sales` means the whole country by it.
Nothing here reads or writes a file.
"""
