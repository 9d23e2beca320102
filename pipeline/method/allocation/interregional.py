"""The interregional use table at basic prices (§3.3.1), and the control table (§3.3.4.c).

The whole table may not fit in memory, so it is made for a few regions of origin at a time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pipeline.accounts import codes
from pipeline.accounts.identities import Identity
from pipeline.accounts.labelled import (
    Array,
    Axis,
    Groups,
    add_to,
    as_destination,
    at,
    axis_of,
    full,
    put,
    ratio,
    summed,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CELL, NationalTables, RegionalTables, Tables, table
from pipeline.method.resources import IMPORTS, OUTPUT, as_made, margins_in

_BLOCK_CELLS = 4_000_000


def origin_blocks(space: Space) -> list[Axis]:
    """Runs of regions of origin whose rows of the interregional table fit in memory together."""
    regions = space.regions
    size = max(1, _BLOCK_CELLS // (len(space.products) * len(regions) * len(space.accounts)))
    return [axis_of("from_region", regions[n : n + size]) for n in range(0, len(regions), size)]


@dataclass(frozen=True)
class Purchases(Tables):
    """What every user buys of each resource.

    The methods take step 2's `origins`, by from_region, resource, product, to_region and buyer,
    for any of the regions of origin.
    """

    space: Space
    buyers: Groups
    placed: Array = table(("resource", "region", *CELL), "From its own region, in step 1")
    pooled: Array = table(("resource", "region", *CELL), "From any region, in step 2")

    @cached_property
    def total(self) -> Array:
        return self.placed + self.pooled

    def domestic_use(self, origins: Array) -> Array:
        """U_rs: domestic output by from_region, product, to_region and account.

        A user's purchases of step 2 are split over origins as those of its class are. Margins are
        products here, and exports stand in their producer's region, whichever region ships them.
        """
        space = self.space
        rows = self._delivered(origins, resource=OUTPUT)
        for margin in space.margins:
            bearers = at(self._by_buyer, resource=margin).any("to_region", "buyer")
            delivered = self._delivered(origins, resource=margin, product=bearers)
            put(rows, summed(delivered, "product"), product=margin)
        exports = summed(at(rows, account=codes.EXPORTS), "to_region")
        put(rows, 0.0, account=codes.EXPORTS)
        for region in origins.axes["from_region"].labels.tolist():
            home = {"from_region": region, "to_region": region}
            put(rows, at(exports, from_region=region), **home, account=codes.EXPORTS)
            add_to(rows, at(self._placed_as_made, region=region), **home)
        return rows

    def own_goods_imports(self, origins: Array, region: str) -> Array:
        """A region's part of the control table: the use of the goods that it imported itself.

        It is by product and account, and P6R has those that the region sends on to others.
        """
        space = self.space
        used = self._delivered(at(origins, from_region=region), resource=IMPORTS, to_region=region)
        imports = at(origins, resource=IMPORTS, from_region=region)
        sent = summed(
            at(imports, to_region=~space.among("to_region", region)), "to_region", "buyer"
        )
        control = full([space.axes["product"], control_accounts(space)], 0.0)
        put(
            control, used + at(self.placed, resource=IMPORTS, region=region), account=space.accounts
        )
        put(control, sent, account=codes.OUTFLOWS)
        return control

    def _delivered(self, origins: Array, **part: Array | str) -> Array:
        """Some of step 2's deliveries, by account in the place of buyer."""
        share = ratio(at(origins, **part), at(self._by_buyer, **part))
        return self.buyers.spread(share) * at(as_destination(self.pooled), **part)

    @cached_property
    def _by_buyer(self) -> Array:
        return as_destination(self.buyers.sum(self.pooled))

    @cached_property
    def _placed_as_made(self) -> Array:
        return as_made(self.space, self.placed)


def control_accounts(space: Space) -> Axis:
    return axis_of("account", [*space.accounts, codes.OUTFLOWS])


def allocation_identities(
    space: Space, national: NationalTables, tables: RegionalTables, purchases: Array
) -> Iterator[Identity]:
    """What the purchases of every resource must add up to."""
    yield "use = basic prices + margins + taxes", purchases.sum("resource") - tables.basic_use
    used = purchases.sum("region")
    yield "output used sums to the national matrix", national.domestic - at(used, resource=OUTPUT)
    imports = at(used, resource=IMPORTS)
    yield "imports used sum to the national matrix", national.goods_imports - imports
    yield "margins paid sum to the national matrix", national.margins - margins_in(space, used)
