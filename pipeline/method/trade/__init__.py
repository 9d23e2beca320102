"""A gravity model of trade between regions, for the products that no VAT file covers.

It is not in the paper, which leaves those products to c-SDP (§3.2.3). That would give no two-way
trade at all, and so far too little trade. docs/accuracy.md has the model and its errors.
"""
