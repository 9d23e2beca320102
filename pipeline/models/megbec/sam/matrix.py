"""The accounts of the matrix (§2.2, figure 1 and annex 4), and its cells.

A cell is a payment from its column's account to its row's. Accounts are numbered kind by kind,
and within a kind by region and then by code.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.space import Space

DOMESTIC_USES = (
    "intermediate_use",
    "household_use",
    "non_profit_use",
    "government_use",
    "investment_use",
    "inventory_use",
)
USES = (*DOMESTIC_USES, "exports", "re_exports")
"""The accounts that hold a product at purchasers' prices, one kind for each class of buyer."""

TAXES = (codes.NET_TAXES, codes.VAT, codes.OTHER_TAXES, codes.OTHER_SUBSIDIES)

REGIONAL = (
    "labour",
    "capital",
    "households",
    "taxes",
    "direct_taxes",
    "regional_government",
    "industry",
    "product",
    "composite",
    "margin",
    *USES,
    "investment",
)
SUPRA_REGIONAL = (
    "capital_income",
    "corporations",
    "non_profits",
    "government",
    "property_income",
    "imports",
    "rest_of_world",
    "accumulation",
)
BY_PRODUCT = ("product", "composite", "margin", *USES, "imports")

Posting = tuple[Any, Any, Any]
"""Payees' numbers, payers' numbers and amounts, as arrays that broadcast together."""


@dataclass(frozen=True)
class Accounts:
    """Every account that the matrix could have. Most releases leave many of them empty."""

    space: Space

    @cached_property
    def table(self) -> pd.DataFrame:
        """The kind, region and code of each account, by number. What does not apply is ""."""
        code_lists = dict.fromkeys(BY_PRODUCT, self.space.products)
        code_lists |= {"industry": self.space.industries, "taxes": TAXES}
        rows = [
            (kind, region, code)
            for kind in (*REGIONAL, *SUPRA_REGIONAL)
            for region in (self.space.regions if kind in REGIONAL else ("",))
            for code in code_lists.get(kind, ("",))
        ]
        return pd.DataFrame(rows, columns=["kind", "region", "code"])

    @cached_property
    def _numbers(self) -> dict[str, np.ndarray]:
        return self.table.groupby("kind").indices

    def __getitem__(self, kind: str) -> np.ndarray:
        """The numbers of one kind: a row a region (one row if supra-regional), a column a code."""
        return self._numbers[kind].reshape(len(self.space.regions) if kind in REGIONAL else 1, -1)

    def tax(self, code: str) -> np.ndarray:
        return self["taxes"][:, [TAXES.index(code)]]

    def name(self, number: int) -> str:
        return " ".join(part for part in self.table.iloc[number] if part)


@dataclass(frozen=True, eq=False)
class Sam:
    """The non-zero cells: `row` and `column` are account numbers. `basis` says what was used."""

    accounts: Accounts
    cells: pd.DataFrame
    basis: Mapping[str, str]

    def total(self, side: str) -> np.ndarray:
        """Each account's receipts (`row`) or outlays (`column`)."""
        return np.bincount(self.cells[side], self.cells["value"], len(self.accounts.table))

    def surplus(self) -> np.ndarray:
        return self.total("row") - self.total("column")

    def plus(self, postings: Iterable[Posting], **basis: str) -> "Sam":
        """This matrix with more payments, and a word on where they came from."""
        parts = [self.cells]
        for posting in postings:
            rows, columns, values = np.broadcast_arrays(*posting)
            kept = values != 0
            parts.append(_cells(rows[kept], columns[kept], values[kept]))
        cells = pd.concat(parts).groupby(["row", "column"], as_index=False)["value"].sum()
        return Sam(self.accounts, cells[cells["value"] != 0], {**self.basis, **basis})


def empty_sam(space: Space) -> Sam:
    return Sam(Accounts(space), _cells([], [], []), {})


def _cells(rows: Any, columns: Any, values: Any) -> pd.DataFrame:
    cells = pd.DataFrame({"row": rows, "column": columns, "value": values})
    return cells.astype({"row": np.int64, "column": np.int64, "value": float})
