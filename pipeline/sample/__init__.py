"""The synthetic economy: firms and transactions are simulated, and the tables are their sums."""
