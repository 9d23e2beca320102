"""Arrays to and from parquet, run folders and checksums."""
