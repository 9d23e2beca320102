"""Phase 1: the unbalanced regional supply and use tables (§3.1)."""
