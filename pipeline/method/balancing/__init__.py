"""Phase 2: balancing the regional supply and use tables (§3.2).

A region's imbalance in a product is its supply less its use: a surplus if positive, a deficit if
negative. Imbalances sum to zero over the regions, and every step keeps that so.

    extra_regio   first, the extra-regio is balanced (note 33)
    eqfiches      step 1: the statisticians' own corrections
    indifference  step 2: flows for collective consumption
    csdp          step 3: more flows, from surplus to deficit, up to a cap
    sdpmin        step 4: less flows, from deficit to surplus

Flows are by product, from_region and to_region. P6R and P7R are their sums.
"""
