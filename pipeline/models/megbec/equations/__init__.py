"""The equations of §3 for one year, a module for each part. `assemble.build_system` joins them.

They are in calibrated share form: a volume or price is the logarithm of its ratio to the base year,
and the cells of the matrix stand for the paper's scale and distribution parameters. Vectors run
over whole grids (region by product, region by industry); only cells with activity are unknowns.
"""
