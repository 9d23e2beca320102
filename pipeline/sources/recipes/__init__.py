"""Recipes: a publisher's files, described in TOML, and the import that follows the description."""
