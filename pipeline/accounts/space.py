"""The axes of a dataset, and labelled arrays over them.

Users' codes are never used as LArray keys, because LArray parses commas, colons and dots in a key.
Axes are addressed by name, and labels by position.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts import codes

_PRINT_OPTIONS = np.get_printoptions()
from larray import Array, Axis  # noqa: E402  (its import changes how numpy prints)

np.set_printoptions(**_PRINT_OPTIONS)

__all__ = ["Array", "Axis", "Floats", "Mask", "Space"]

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

BUYERS = ("business", "consumer", "collective")


@dataclass(frozen=True)
class Space:
    """The code lists of a dataset, in the user's order. Products include the margin products."""

    regions: tuple[str, ...]
    industries: tuple[str, ...]
    products: tuple[str, ...]
    kinds: tuple[str, ...]
    roles: tuple[str, ...]
    extra_regio: tuple[bool, ...]

    @classmethod
    def from_tables(
        cls, regions: pd.DataFrame, industries: pd.DataFrame, products: pd.DataFrame
    ) -> Self:
        return cls(
            regions=tuple(regions["code"]),
            industries=tuple(industries["code"]),
            products=tuple(products["code"]),
            kinds=tuple(products["kind"]),
            roles=tuple(industries["role"]),
            extra_regio=tuple(bool(flag) for flag in regions["extra_regio"]),
        )

    @cached_property
    def margins(self) -> tuple[str, ...]:
        return tuple(p for p, k in zip(self.products, self.kinds, strict=True) if k == codes.MARGIN)

    @cached_property
    def accounts(self) -> tuple[str, ...]:
        """The users of products: the industries, then the final uses."""
        return (*self.industries, *codes.FINAL_USES)

    @cached_property
    def axes(self) -> dict[str, Axis]:
        labels = {
            "region": self.regions,
            "from_region": self.regions,
            "to_region": self.regions,
            "industry": self.industries,
            "product": self.products,
            "margin": self.margins,
            "account": self.accounts,
            "component": codes.COMPONENTS,
            "resource": (codes.OUTPUT, codes.GOODS_IMPORTS, *self.margins),
            "buyer": BUYERS,
        }
        return {name: Axis(np.array(found, dtype=str), name) for name, found in labels.items()}

    @property
    def is_extra(self) -> Mask:
        return np.array(self.extra_regio, dtype=bool)

    def is_kind(self, kind: str) -> Mask:
        return np.array([k == kind for k in self.kinds], dtype=bool)

    def labels(self, axis: str) -> list[str]:
        return self.axes[axis].labels.tolist()

    def column(self, account: str) -> int:
        """The position of an industry or a final use on the account axis."""
        return self.accounts.index(account)

    def positions(self, axis: str, labels: Any) -> NDArray[np.intp]:
        """The position of each label on an axis, or -1 for a label that is not on it."""
        known = pd.Index(self.labels(axis), dtype=object)
        if not isinstance(labels, pd.Series):
            return known.get_indexer(np.asarray(labels, object))
        rows, distinct = labels.array.factorize(use_na_sentinel=False)  # a column repeats its codes
        return known.get_indexer(np.asarray(distinct, object))[rows]

    def array(self, values: Any, *axes: str) -> Array:
        """Label numpy values."""
        return Array(np.asarray(values, dtype=float), [self.axes[name] for name in axes])

    def zeros(self, *axes: str) -> Array:
        return self.array(np.zeros([len(self.axes[name]) for name in axes]), *axes)

    def pivot(self, table: pd.DataFrame, value: str = "value", **columns: str) -> Array:
        """Sum a long table into an array. Each keyword is `axis="column"`, in the array's order.

        Rows whose code is not on its axis are left out, which picks one block of a table.
        """
        result = self.zeros(*columns)
        where = np.array([self.positions(axis, table[name]) for axis, name in columns.items()])
        keep = (where >= 0).all(axis=0)
        np.add.at(result.data, tuple(where[:, keep]), table[value].to_numpy(float)[keep])
        return result
