"""Bridges from COICOP, COFOG and EBOPS headings to products."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats


@dataclass(frozen=True)
class Bridge:
    headings: list[str]
    values: Floats  # heading, product

    def rows(self, headings: pd.Series) -> Floats:
        """The product shares of each heading; all zero for a heading that the bridge lacks."""
        structure = ratio(self.values, self.values.sum(1, keepdims=True))
        padded = np.vstack([structure, np.zeros(structure.shape[1])])
        return padded[pd.Index(self.headings, dtype=object).get_indexer(headings.astype(object))]


def bridge(dataset: Dataset, by: str, variable: str = "") -> Bridge | None:
    """The dataset's bridge for a classification. EBOPS keys of one flow rank over shared ones."""
    table = dataset.tables.get(f"{by}_products")
    if table is None:
        return None
    if "variable" in table:
        own = table["variable"] == variable
        table = table[own | ((table["variable"] == "") & ~table[by].isin(table.loc[own, by]))]
    amounts = table["value"] if "value" in table else table["share"].fillna(1.0)
    positions, headings = pd.factorize(table[by], sort=True)
    values = np.zeros((len(headings), len(dataset.space.products)))
    cells = (positions, dataset.space.positions("product", table["product"]))
    np.add.at(values, cells, amounts.to_numpy(float))
    return Bridge(list(headings), values)
