"""ESA codes, axes, the table types and their identities."""
