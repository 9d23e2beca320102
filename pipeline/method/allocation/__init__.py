"""Phase 3: from regional tables to one interregional table at basic prices (§3.3)."""
