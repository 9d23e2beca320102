"""The chain from a national figure to a regional one, in amounts that add up."""
