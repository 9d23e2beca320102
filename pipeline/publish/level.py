"""The published level: a dataset's code lists after the merges, and sums over merged codes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts import codes, isic
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import Array, Groups
from pipeline.accounts.space import Space
from pipeline.publish.merges import Merges

T = TypeVar("T")


@dataclass(frozen=True)
class Level:
    dataset: Dataset
    merges: Merges

    @cached_property
    def code_lists(self) -> dict[str, pd.DataFrame]:
        """The tables `regions`, `industries` and `products`, as they are published."""
        tables, merges = self.dataset.tables, self.merges
        products = tables["products"]
        if merges.products and any(self.dataset.divisions):
            products = products.assign(isic=self._divisions_once_merged())
        return {
            "regions": tables["regions"],
            "industries": _merged_list(tables["industries"], merges.industries, merges.labels),
            "products": _merged_list(products, merges.products, merges.labels),
        }

    def _divisions_once_merged(self) -> pd.Series:
        """For each working product, the column `isic` of all that it is merged with."""
        products = self.dataset.tables["products"]
        published = products["code"].map(lambda code: self.merges.products.get(code, code))
        spans = pd.Series(self.dataset.divisions, products.index, object).groupby(published)
        found = published.map(spans.agg(lambda own: isic.written(frozenset().union(*own))))
        given = products["isic"].fillna("") if "isic" in products else found
        return given.where((given != "") & ~published.duplicated(keep=False), found)

    @cached_property
    def space(self) -> Space:
        return Space.from_tables(**self.code_lists)

    def renames(self, axis: str) -> Mapping[str, str]:
        """The published code of each merged code of an axis."""
        if axis in ("industry", "account", "supplier"):
            return self.merges.industries
        if axis == "margin":
            margins = self.dataset.space.margins
            return {old: new for old, new in self.merges.products.items() if old in margins}
        return self.merges.products if axis == "product" else {}

    def members(self, axis: str) -> dict[str, frozenset[str]]:
        """The working codes of each published code that has several."""
        found: dict[str, set[str]] = {}
        for old, new in self.renames(axis).items():
            found.setdefault(new, set()).add(old)
        return {new: frozenset(old) for new, old in found.items() if len(old) > 1}

    def is_merged(self, axis: str) -> Array:
        """A mask of the published codes that have several members."""
        return self.space.among(axis, *self.members(axis))

    def positions(self, axis: str) -> NDArray[np.intp]:
        """For each working code, the position of its published code."""
        renames = self.renames(axis)
        published = [renames.get(code, code) for code in self.dataset.space.labels(axis)]
        return self.space.positions(axis, published)

    def summed(self, array: Array) -> Array:
        """A working-level array, with the cells of merged codes added up."""
        names = array.axes.names
        for name in filter(self.renames, names):
            groups = Groups(Array(self.positions(name), [array.axes[name]]), self.space.axes[name])
            array = groups.sum(array)
        return array.transpose(*names)

    def sums(self, tables: T) -> T:
        """The same for each array of a dataclass."""
        found = {part.name: getattr(tables, part.name) for part in fields(tables)}  # type: ignore[arg-type]
        return type(tables)(**{n: None if a is None else self.summed(a) for n, a in found.items()})


def _merged_list(
    table: pd.DataFrame, renames: Mapping[str, str], labels: Mapping[str, str]
) -> pd.DataFrame:
    """A merged code stands where its first member stood, and keeps what its members agree on."""
    if not renames:
        return table
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in table.to_dict("records"):
        groups.setdefault(renames.get(row["code"], row["code"]), []).append(row)
    rows = []
    for code, members in groups.items():
        row = {k: v if all(m[k] == v for m in members) else None for k, v in members[0].items()}
        if any(member["code"] in renames for member in members) and "label" in row:
            joined = "; ".join(member["label"] for member in members if member["label"])
            row["label"] = labels.get(code, joined)
        if "kind" in row and row["kind"] is None:
            if any(member["kind"] == codes.MARGIN for member in members):
                raise ValueError(f"The merge {code} mixes margins with other products")
            row["kind"] = codes.GOOD  # like a good, the mixture may carry margins
        if "role" in row and row["role"] is None:
            are_traders = all(member["role"] in (codes.TRADE, codes.RETAIL) for member in members)
            row["role"] = codes.TRADE if are_traders else ""
        rows.append(row | {"code": code})
    return pd.DataFrame(rows).astype(table.dtypes)
