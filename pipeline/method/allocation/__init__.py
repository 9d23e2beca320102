"""Phase 3: from the regional tables to one interregional use table at basic prices (§3.3).

Each region's resources (output, imported goods and margins) are allocated to uses.

    step 1a        imported services and taxes stay with their users: `../ledger.py` (§3.3.2)
    step_1b        what cannot cause a flow between regions, such as re-exports (§3.3.3)
    triangular     goods that only pass through a region are sent directly (§3.3.4.a)
    suppliers      who buys from whom, by the VAT file (§3.3.4.b)
    step_2         all that is left goes to all uses that are left, in any region (§3.3.4.b)
    interregional  the table itself, and the control table (§3.3.4.c)
"""
