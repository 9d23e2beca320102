"""The national tables, made ready for phase 1: exact, fully valued, on the residence concept."""
