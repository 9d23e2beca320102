"""Limits on foreign trade in services, which phase 1 respects and a fiche may not break."""

from dataclasses import dataclass
from typing import Self

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, at, maximum, positive_part, ratio, shares
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CELL, NationalTables, Tables, table


def domestic_share_of_exports(space: Space, national: NationalTables, account: str) -> Array:
    """By product, the part of an export that the exporting region must itself produce (§3.1.2.i).

    For a service that is the national share of domestic output in the export. For a good it is
    nothing, since a trader may export what another region made.
    """
    share = ratio(at(national.domestic, account=account), at(national.use, account=account))
    return positive_part(share) * space.of_kind(codes.SERVICE)


@dataclass(frozen=True)
class ServiceImportLimits(Tables):
    """A user cannot import more of a service than it uses (§3.3.2.a)."""

    by_use: Array = table(("region", *CELL), "National imported services, split as use is")
    fixed: Array = table(CELL, "True where the regions' cells must stay as in `by_use`")
    upper: Array = table(("region", *CELL), "The most that each cell may be")

    @classmethod
    def of(cls, space: Space, national: NationalTables, use: Array, taxes: Array) -> Self:
        """Re-exports are fixed, as is a cell that is wholly imported or has a negative part."""
        imported, untaxed = national.service_imports, use - taxes
        by_use = shares(abs(untaxed), abs(use).sum("account"), over="region") * imported
        fixed = (
            (imported < 0)
            | (imported >= untaxed.sum("region"))
            | (untaxed < 0).any("region")
            | space.among("account", *codes.EXPORTS)
        )
        return cls(by_use, fixed, maximum(untaxed, by_use))
