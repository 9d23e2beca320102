"""What each product is, as far as trade goes: its families, and so how far it reaches."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.families import FAMILIES, GOODS, IMPUTED_RENT, REACHES
from pipeline.accounts.labelled import (
    Array,
    Axis,
    Groups,
    axis_of,
    is_largest,
    put,
    shares,
    where,
)
from pipeline.accounts.tables import NationalTables, Tables, table

FAMILY, REACH = axis_of("family", FAMILIES), axis_of("reach", REACHES)
BY_REACH = Groups(Array([REACHES.index(f.reach) for f in FAMILIES.values()], [FAMILY]), REACH)


@dataclass(frozen=True)
class Products(Tables):
    known: Array = table(("product",), "True where the product's ISIC divisions are known")
    families: Array = table(("product", "family"), "Each family's share of its divisions")
    imputed_rent: Array = table(("product",), "True for owner-occupiers' own dwellings")

    @classmethod
    def of(cls, dataset: Dataset, national: NationalTables) -> Self:
        """Without divisions, a good or a service is of all its kind's families alike.

        A margin is then one of retail if retailers make it, and else one of wholesale.
        """
        space, product = dataset.space, dataset.space.axes["product"]
        spans = [family.divisions for family in FAMILIES.values()]
        counts = [[len(own & span) for span in spans] for own in dataset.divisions]
        counts = Array(np.array(counts, dtype=float), [product, FAMILY])
        by_kind = 1.0 * (space.of_kind(codes.GOOD) == BY_REACH.spread(_only(REACH, GOODS)))
        is_retail = roles.margins_of(space, national.output, roles.retailers(space, national))
        of_margins = where(is_retail, _only(FAMILY, "retail"), _only(FAMILY, "wholesale"))
        put(by_kind, of_margins.rename("margin", "product"), product=space.margins)
        return cls(
            known=counts.any("family"),
            families=shares(counts, by_kind, over="family"),
            imputed_rent=Array([own == IMPUTED_RENT for own in dataset.divisions], [product]),
        )

    @property
    def reach(self) -> Array:
        """By product, the shares of goods, traded services and local services."""
        return BY_REACH.sum(self.families)

    @property
    def main_family(self) -> Array:
        """The name of each product's largest family; empty where its divisions are not known."""
        position = is_largest(self.families, over="family") * Array(range(len(FAMILY)), [FAMILY])
        names = Array(FAMILY.labels[position.sum("family").data], self.known.axes)
        return where(self.known, names, "")


def _only(axis: Axis, code: str) -> Array:
    return Array(axis.labels == code, [axis])
