"""A dataset as it was read: clean tables, and what dataset.toml says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from pipeline.accounts.settings import Settings
from pipeline.accounts.space import Space


@dataclass(frozen=True)
class Dataset:
    """Everything of a dataset but its firm extracts.

    `tables` holds the tables that are present, each with every column of its schema. `fiches` is
    keyed by file name, and each fiche is indexed by the line numbers of its file.
    """

    name: str
    title: str
    year: int
    unit: str
    source: str
    tables: Mapping[str, pd.DataFrame]
    settings: Settings = field(default_factory=Settings)
    fiches: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    synthetic: bool = False
    notes: tuple[str, ...] = ()  # what the reader set aside or assumed

    @cached_property
    def space(self) -> Space:
        return Space.from_tables(*(self.tables[n] for n in ("regions", "industries", "products")))
