"""A Monte Carlo around the compiled table, over its sources and the parameters of trade."""
