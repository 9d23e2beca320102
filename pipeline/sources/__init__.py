"""Schemas, readers, checks and importers."""
