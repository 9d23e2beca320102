"""A gravity model of trade between regions, for all that the VAT file does not show.

It is not in the paper, which leaves such trade to c-SDP (§3.2.3). That would give no two-way trade
at all, and so far too little trade. The model gives the flows of products that the file does not
cover, completes those that it does, and pairs regions in c-SDP and in step 2 of phase 3.
docs/accuracy.md has the model and its errors.

    products, signs, geography    what is known of the products and the regions
    attraction                    from those, the pull between regions
    sightings, response, learning what known flows teach the model; `advice` names the next figure
    patterns, known               evidence on single routes
    markets, gravity, lines       supply and demand, and the flows that meet them
"""
