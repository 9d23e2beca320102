"""How a table is declared. One declaration drives its types, its checks and its documentation."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    """One column of a table.

    `refers` names the code lists that a value may come from: `region`, `industry`, `product`
    or `margin`. `choices` are fixed values allowed beside them. With neither, any code will do.
    An `optional` column may be absent; it and a `blank` column may have empty cells, which read
    as "" (code, text), NaN (number) or False (flag).
    """

    name: str
    kind: Literal["code", "text", "number", "flag"]
    doc: str
    refers: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    optional: bool = False
    blank: bool = False
    signed: bool = True


@dataclass(frozen=True)
class Schema:
    """One table. No two rows share a `key`; a table without one may repeat itself."""

    name: str
    doc: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    required: bool = False
    value_heading: str = ""  # what else the column `value` may be called, such as a year

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]
