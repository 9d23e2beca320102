"""Disclosure control, releases and exports."""
