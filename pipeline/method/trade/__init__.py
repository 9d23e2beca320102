"""A gravity model of trade between regions, for all that the VAT file does not show.

It is not in the paper, which leaves such trade to c-SDP (§3.2.3). That would give no two-way trade
at all, and so far too little trade. The model gives the flows of products that the file does not
cover, completes those that it does, and pairs regions in c-SDP and in step 2 of phase 3.
docs/accuracy.md has the model and its errors.
"""
