"""Not in the paper: intervals around the compiled table, from random draws of its sources."""
