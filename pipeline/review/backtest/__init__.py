"""Scoring a compiled table, and the textbook methods, against a published one."""
