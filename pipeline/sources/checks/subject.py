"""What the checks work on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pipeline.accounts.settings import Settings
from pipeline.accounts.space import Space
from pipeline.sources.code_tables import known_codes
from pipeline.sources.wording import Findings, at

LISTS = ("regions", "industries", "products")


@dataclass(frozen=True)
class Subject:
    """The tables that read without a fault, indexed by line. A check may tidy or remove one."""

    tables: dict[str, pd.DataFrame]
    faulty: frozenset[str]
    files: Mapping[str, str]
    settings: Settings
    found: Findings

    def has(self, *names: str) -> bool:
        return all(name in self.tables for name in names)

    @cached_property
    def space(self) -> Space:
        return Space.from_tables(*(self.tables[name] for name in LISTS))

    @cached_property
    def known(self) -> dict[str, list[str]]:
        return known_codes(self.tables)

    @cached_property
    def ordinary_regions(self) -> list[str]:
        regions = self.tables["regions"]
        return regions["code"][~regions["extra_regio"]].tolist()

    def where(self, table: str, rows: pd.DataFrame) -> str:
        return at(self.files[table], rows.index)

    def fault(self, text: str) -> None:
        self.found.faults.append(text)

    def note(self, text: str) -> None:
        self.found.notes.append(text)
