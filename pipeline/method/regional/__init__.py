"""Phase 1: the regional supply and use tables, not yet balanced (§3.1).

Three steps follow one another: `production`, then `tables` for final use, foreign trade and taxes,
then `flows` between regions. Each splits the national cells over the regions. It makes a first
estimate from the best evidence at hand, and fits that to the national cells and to the regional
accounts.
"""
