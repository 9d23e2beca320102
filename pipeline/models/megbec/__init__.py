"""MegBec (Lemelin and Robichaud, 2018), calibrated on a release.

`sam` builds the social accounting matrix of §2 and `export` writes it; neither needs the optional
extra. `equations` holds the model of §3, `variants` runs it, and `checks` tests its properties.
Equation numbers in this package are those of the paper's annex 1.
"""
