"""Summing deals into long tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.sample.country import REGIONS
from pipeline.sample.economy import DECIMALS, Economy
from pipeline.sample.orders import NOBODY

Key = tuple[np.ndarray, Sequence[str]]  # each entry's position among the labels, and the labels
Tables = dict[str, pd.DataFrame]


def sums(value: np.ndarray, where: np.ndarray | None = None, **keys: Key | str) -> pd.DataFrame:
    """The non-zero sums of `value` by the keys. A text is a constant column; NOBODY is left out.

    >>> sums(np.array([1.0, 2, 4]), row="P1", code=(np.array([1, NOBODY, 1]), ["a", "b"]))
      row code  value
    0  P1    b    5.0
    """
    axes = {name: key for name, key in keys.items() if not isinstance(key, str)}
    kept = np.ones(len(value), bool) if where is None else where.copy()
    for positions, _ in axes.values():
        kept &= positions != NOBODY
    shape = [len(labels) for _, labels in axes.values()]
    cell = np.ravel_multi_index([positions[kept] for positions, _ in axes.values()], shape)
    total = np.bincount(cell, value[kept]).astype(float).round(DECIMALS)
    filled = np.flatnonzero(total)
    found = dict(zip(axes, np.unravel_index(filled, shape), strict=True))
    columns = {
        name: key if isinstance(key, str) else np.array(key[1])[found[name]]
        for name, key in keys.items()
    }
    return pd.DataFrame({**columns, "value": total[filled]})


def merged(*tables: pd.DataFrame) -> pd.DataFrame:
    """Tables of the same columns as one, with each cell once."""
    table = pd.concat(tables)
    keys = [column for column in table if column != "value"]
    table = table.groupby(keys, as_index=False)["value"].sum().round(DECIMALS)
    return table[table["value"] != 0]


class Keys:
    """The ways in which an economy's deals are classified."""

    def __init__(self, economy: Economy) -> None:
        self._catalogue, self._deals = economy.catalogue, economy.deals
        self._places = economy.population.establishments
        catalogue, deals = self._catalogue, self._deals
        self.product: Key = (deals.product, list(catalogue.products["code"]))
        self.account: Key = (deals.account, catalogue.accounts)
        self.region: Key = (deals.region, REGIONS)
        self.is_good = (catalogue.products["kind"] == codes.GOOD).to_numpy()[deals.product]
        self.is_input = deals.account < len(catalogue.industries)
        self.is_import = deals.producer == NOBODY

    def used_by(self, *uses: str) -> np.ndarray:
        return np.isin(self._deals.account, [self._catalogue.account(use) for use in uses])

    def region_of(self, party: np.ndarray) -> Key:
        return np.append(self._places["region"], NOBODY).astype("i1")[party], REGIONS

    def industry_of(self, party: np.ndarray) -> Key:
        positions = np.append(self._places["industry"], NOBODY).astype("i2")[party]
        return positions, list(self._catalogue.industries["code"])

    def heading(self, classification: str) -> Key:
        """The COICOP, COFOG or EBOPS heading of each deal's product."""
        positions, labels = pd.factorize(self._catalogue.products[classification], sort=True)
        return positions.astype("i1")[self._deals.product], list(labels)

    def margins(self) -> list[tuple[np.ndarray, np.ndarray, Key]]:
        """For wholesale and for retail: the trader, the margin's value, and its product."""
        deals, products, labels = self._deals, self._catalogue.products, self._catalogue.margins
        return [
            (trader, value, (products[column].to_numpy("i1")[deals.product], labels))
            for trader, value, column in [
                (deals.wholesaler, deals.wholesale, "wholesale_margin"),
                (deals.retailer, deals.retail, "retail_margin"),
            ]
        ]

    def outputs(self) -> list[tuple[np.ndarray, np.ndarray, Key]]:
        """The three outputs in a deal: who makes it, its value, and its product."""
        return [(self._deals.producer, self._deals.basic, self.product), *self.margins()]
