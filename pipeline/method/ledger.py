"""What each region still has to place, and still has to buy, at basic prices (§3.3.1).

Phase 1 models flows on what is left in it, phase 2 takes its caps from it, and phase 3 empties it.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Mask, Space
from pipeline.accounts.tables import NationalTables, RegionalTables

OUTPUT, IMPORTS, FIRST_MARGIN = 0, 1, 2
"""Positions on the resource axis."""

DUST = 1e-12
"""What a subtraction leaves below this share of its product's size is zero."""


@dataclass
class Ledger:
    """Three views of the same amounts, which every allocation lowers together."""

    space: Space
    resources: Floats  # resource, region, product
    uses: Floats  # region, product, account
    national: Floats  # resource, product, account
    placed: Floats  # resource, region, product, account: allocated within the region
    routes: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)  # wished and placed

    @classmethod
    def open(cls, space: Space, national: NationalTables, tables: RegionalTables) -> Self:
        """Start after step 1a and the allocations that leave no choice. No rest is negative."""
        output = tables.output.data.sum(2) * ~space.is_kind(codes.MARGIN)
        resources = [output, tables.goods_imports.data, *np.moveaxis(tables.margins.data, 2, 0)]
        layers = [national.domestic.data, national.goods_imports.data]
        layers += [*np.moveaxis(national.margins.data, 2, 0)]
        uses = (tables.use - tables.taxes - tables.service_imports).data
        placed = np.zeros((len(layers), *uses.shape))
        ledger = cls(space, np.array(resources), uses, np.array(layers), placed)
        noise = DUST * np.abs(national.use.data).sum(1)
        ledger._sweep(noise)
        able = ledger.resources != 0
        able[IMPORTS] = ledger.national[IMPORTS].any(1)
        ledger._place_negative_cells(able)
        ledger._place_service_exports()
        ledger._reuse_negative_cells()
        ledger._sweep(noise)
        return ledger

    def take(self, route: str, resource: int, wish: Floats, columns: slice = slice(None)) -> Floats:
        """Allocate a region's own resource to its own uses, and return what could be placed.

        `wish` is by region, product and the accounts in `columns`. It is cut to what is left of
        the use, of the national cell, and of the resource.
        """
        wish = wish.clip(min=0)
        amount = np.minimum(wish, self.uses[:, :, columns].clip(min=0))
        amount *= _within(amount.sum(0), self.national[resource, :, columns])
        amount *= _within(amount.sum(2), self.resources[resource])[..., None]
        self._book(route, resource, amount, wish, columns)
        return amount

    def column(self, account: str) -> slice:
        position = self.space.column(account)
        return slice(position, position + 1)

    def expected(self, resource: int) -> Floats:
        """The part of each use that a resource would meet, at the national mix of resources."""
        return self.uses * ratio(self.national[resource], self.national.clip(min=0).sum(0))

    def keep_foreign_trade_at_home(self) -> None:
        """Step 1b without customs data: a region uses its imports, and exports what it has."""
        exports = slice(self.space.column(codes.GOODS_EXPORTS), None)
        at_home = slice(exports.start)
        self.take("imports for own use", IMPORTS, self.expected(IMPORTS)[..., at_home], at_home)
        for resource in (IMPORTS, *range(FIRST_MARGIN, len(self.resources)), OUTPUT):
            wish = self.resources[resource][..., None] * shares(self.uses[..., exports], axis=2)
            wish *= _within(wish.sum(0), self.national[resource, :, exports])
            route = {IMPORTS: "re-exports", OUTPUT: "direct exports"}.get(
                resource, "export margins"
            )
            self.take(route, resource, wish, exports)

    def close(self) -> None:
        """Make the three views agree to the last digit, as the fits need."""
        self._sweep(DUST * (np.abs(self.placed).sum((0, 1, 3)) + self.resources.sum((0, 1))))
        for view in (self.resources, self.uses, self.national):
            view.clip(min=0, out=view)
        self.national *= self.resources.sum(1)[..., None] > 0
        self.uses *= self.national.any(0)
        self.national *= ratio(self.uses.sum(0), self.national.sum(0))
        self.resources *= ratio(self.national.sum(2), self.resources.sum(1))[:, None]

    def _book(
        self, route: str, resource: int, amount: Floats, wish: Floats, columns: slice
    ) -> None:
        self.placed[resource, :, :, columns] += amount
        self.resources[resource] -= amount.sum(2)
        self.uses[:, :, columns] -= amount
        self.national[resource, :, columns] -= amount.sum(0)
        wished, placed = self.routes.get(route, (0.0, 0.0))
        self.routes[route] = (wished + wish.sum(2), placed + amount.sum(2))

    def _sweep(self, noise: Floats) -> None:
        self.resources[np.abs(self.resources) <= noise] = 0
        for view in (self.uses, self.national):
            view[np.abs(view) <= noise[:, None]] = 0

    def _place_negative_cells(self, able: Mask) -> None:
        """A negative use, such as a withdrawal from stocks, adds to its region's resources.

        It goes to a resource that the region is `able` to hold, so that phase 4 finds a producer.
        """
        p, a = np.nonzero((self.national < 0).any(0) | (self.uses < 0).any(0))
        negative, uses = self.national[:, None, p, a].clip(max=0), self.uses[:, p, a]
        basic = (np.arange(len(able)) < FIRST_MARGIN)[:, None, None]
        is_output = (np.arange(len(able)) == OUTPUT)[:, None, None]
        able, size = able[..., p], np.abs(self.resources[..., p])
        forced = uses.clip(max=0) * shares(
            -negative * able, able * basic * size, able * basic, is_output
        )
        rest = (negative - forced.sum(1, keepdims=True)).clip(max=0)
        amounts = np.zeros(self.placed.shape)
        amounts[..., p, a] = forced + rest * shares(np.abs(uses) * able, size, able, axis=1)
        for resource, amount in enumerate(amounts):
            self._book("negative cells", resource, amount, amount, slice(None))

    def _place_service_exports(self) -> None:
        """The exporter of a service is its producer (§3.1.2.i).

        A resource that ends below zero is drawn from inventories, which other regions refill.
        """
        exports = slice(self.space.column(codes.GOODS_EXPORTS), None)
        amount = self.expected(OUTPUT)[..., exports] * self.space.is_kind(codes.SERVICE)[:, None]
        self._book("service exports", OUTPUT, amount, amount, exports)
        for resource, left in enumerate(self.resources):
            overdraft = left.clip(max=0)[..., None]
            stocks = self.column(codes.INVENTORIES)
            self._book("negative cells", resource, overdraft, overdraft, stocks)

    def _reuse_negative_cells(self) -> None:
        """Only withdrawals from stocks may leave a region; other negative cells stay at home."""
        freed = -self.placed.clip(max=0)
        freed[:FIRST_MARGIN, :, :, self.column(codes.INVENTORIES)] = 0
        for resource, amount in enumerate(freed.sum(3)):
            if amount.any():
                wish = amount[..., None] * shares(self.expected(resource), axis=2)
                self.take("negative cells reused", resource, wish)


def _within(amount: Floats, limit: Floats) -> Floats:
    """The factor, at most one, that brings each amount within its limit."""
    return np.divide(
        limit.clip(min=0), amount, out=np.ones(amount.shape), where=amount > limit.clip(min=0)
    )
