"""Models that run on a release."""
