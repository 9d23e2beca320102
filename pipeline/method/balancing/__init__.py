"""Phase 2: balancing the regional supply and use tables (§3.2)."""
