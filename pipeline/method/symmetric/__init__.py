"""Phase 4: the industry-by-industry table (§3.4)."""
