"""The interregional use table at basic prices, put together a few origins at a time (§3.3.1)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pipeline.accounts import codes
from pipeline.accounts.identities import Identity
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import CELL, NationalTables, RegionalTables
from pipeline.method.buyers import by_buyer
from pipeline.method.ledger import FIRST_MARGIN, IMPORTS, OUTPUT

_BLOCK_CELLS = 4_000_000


def origin_blocks(space: Space) -> list[slice]:
    """Runs of regions whose rows of the interregional table fit in memory together."""
    regions = len(space.regions)
    size = max(1, _BLOCK_CELLS // (len(space.products) * regions * len(space.accounts)))
    return [slice(start, min(start + size, regions)) for start in range(0, regions, size)]


@dataclass(frozen=True)
class Purchases:
    """What every user buys of each resource, by resource, region, product and account."""

    space: Space
    placed: Floats  # from its own region, in step 1
    pooled: Floats  # from any region, in step 2
    classes: NDArray[np.intp]

    @cached_property
    def total(self) -> Floats:
        return self.placed + self.pooled

    @cached_property
    def _by_buyer(self) -> Floats:
        return by_buyer(self.pooled, self.classes).transpose(0, 2, 1, 3)

    def domestic_use(self, block: slice, origins: Floats) -> Floats:
        """The rows of a block of regions, by origin, product, destination and account.

        `origins` is by origin, resource, product, destination and buyer. Margins are products
        here, and exports stand in their producer's region (§3.3.4.c).
        """
        space, share = self.space, ratio(origins, self._by_buyer)
        rows, own = np.arange(len(origins)), np.arange(len(space.regions))[block]
        cells = share[:, OUTPUT][..., self.classes] * self.pooled[OUTPUT].swapaxes(0, 1)
        cells[rows, :, own] += self.placed[OUTPUT, block]
        for resource, p in enumerate(np.flatnonzero(space.is_kind(codes.MARGIN)), FIRST_MARGIN):
            goods = self._by_buyer[resource].any((1, 2))
            by_account = share[:, resource, goods][..., self.classes]
            cells[:, p] = np.einsum("opsa,spa->osa", by_account, self.pooled[resource][:, goods])
            cells[rows, p, own] += self.placed[resource, block].sum(1)
        exports = cells[..., space.column(codes.GOODS_EXPORTS) :]
        totals = exports.sum(2)
        exports[:] = 0
        exports[rows, :, own] = totals
        return cells

    def own_goods_imports(self, block: slice, origins: Floats) -> tuple[Floats, Floats]:
        """The control table: a region's imports in its own uses, and those that it sends on."""
        rows, own = np.arange(len(origins)), np.arange(len(self.space.regions))[block]
        kept = origins[rows, IMPORTS, :, own]
        share = ratio(kept, self._by_buyer[IMPORTS, :, block].swapaxes(0, 1))[..., self.classes]
        elsewhere = np.arange(len(self.space.regions)) != own[:, None]
        sent = (origins[:, IMPORTS].sum(3) * elsewhere[:, None]).sum(2)
        return self.placed[IMPORTS, block] + share * self.pooled[IMPORTS, block], sent


def allocation_identities(
    space: Space, national: NationalTables, tables: RegionalTables, purchases: Floats
) -> Iterator[Identity]:
    """What the purchases of every resource must add up to."""
    bought = space.array(purchases, "resource", "region", *CELL)
    basic = tables.use - tables.taxes - tables.service_imports
    yield "use = basic prices + margins + taxes", bought.sum("resource") - basic
    summed = bought.sum("region").data
    yield "output used sums to the national matrix", national.domestic - summed[OUTPUT]
    yield "imports used sum to the national matrix", national.goods_imports - summed[IMPORTS]
    margins = np.moveaxis(summed[FIRST_MARGIN:], 0, 2)
    yield "margins paid sum to the national matrix", national.margins - margins
