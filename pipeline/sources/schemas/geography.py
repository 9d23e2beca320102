"""Partial knowledge of the flows between regions."""

from pipeline.accounts.schema import Schema

TABLES: tuple[Schema, ...] = ()
