"""What each region still has to place, and still has to buy (§3.3.1).

Phase 3 allocates each region's resources to uses, one rule after the other, until nothing is left.
The ledger keeps the count. Phases 1 and 2 open one too, to see what regions can trade.

Resources are at basic prices. A use is without taxes and imported services, but still holds its
margins, which are resources like any other. The paper calls that partly converted to basic prices.
"""

from dataclasses import dataclass, field
from typing import Self

from pipeline.accounts import codes
from pipeline.accounts.labelled import (
    Array,
    add_to,
    at,
    axis_of,
    full,
    maximum,
    minimum,
    negative_part,
    positive_part,
    put,
    ratio,
    shares,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.resources import IMPORTS, OUTPUT, PRODUCT_ITSELF, by_resource

DUST = 1e-12
"""What a subtraction leaves below this share of its product's size is zero."""

_NEGATIVE_CELLS = "negative cells"


@dataclass
class Ledger:
    """Three views of what is left to allocate, which every allocation lowers together.

    An account is a column of the use table: an industry, or a final use. `rules` has, for each rule
    by its name, what it wished to allocate and what it could.
    """

    space: Space
    resources: Array  # resource, region, product
    uses: Array  # region, product, account
    national: Array  # resource, product, account: the national cells, at basic prices
    placed: Array  # resource, region, product, account: allocated so far, within the region
    rules: dict[str, tuple[Array, Array]] = field(default_factory=dict)  # by region and product

    @classmethod
    def after_step_1a(cls, space: Space, national: NationalTables, tables: RegionalTables) -> Self:
        """Open the ledger, and make the allocations that come before any choice of supplier.

        Step 1a (§3.3.2) leaves taxes and imported services with their users, so they are not in
        the ledger. Exported services are then met from their region's output. Not in the paper:
        negative cells are placed too, so that nothing that is left is negative.
        """
        output = tables.output.sum("industry") * ~space.of_kind(codes.MARGIN)
        ledger = cls(
            space,
            resources=by_resource(space, output, tables.goods_imports, tables.margins),
            uses=tables.basic_use,
            national=by_resource(
                space, national.domestic, national.goods_imports, national.margins
            ),
            placed=space.zeros("resource", "region", "product", "account"),
        )
        noise = DUST * abs(national.use).sum("account")
        ledger._clear(noise)
        ledger._place_negative_cells()
        ledger._place_service_exports()
        ledger._draw_shortfalls_from_stocks()
        ledger._keep_negative_cells_at_home()
        ledger._clear(noise)
        return ledger

    def allocate(self, rule: str, resource: str, wish: Array, to: str | None = None) -> Array:
        """Allocate a region's own resource to its own uses, and return what could be allocated.

        `wish` is by region, product and some accounts, or all of it goes `to` one account. It is
        cut to what is left of the use, then of the national cell, then of the resource. The cut to
        the national cell is not in the paper. It keeps the regions' sum within the national tables.
        """
        wish = positive_part(wish) if to is None else _in_account(positive_part(wish), to)
        users = wish.axes["account"]
        amount = minimum(wish, positive_part(at(self.uses, account=users)))
        amount = _cut_to(at(self.national, resource=resource, account=users), amount, "region")
        amount = _cut_to(at(self.resources, resource=resource), amount, "account")
        self._book(rule, resource, amount, wish)
        return amount if to is None else at(amount, account=to)

    def at_national_mix(self, resource: str) -> Array:
        """The part of each use that a resource would meet, if every region bought as the nation."""
        everything = positive_part(self.national).sum("resource")
        return self.uses * ratio(at(self.national, resource=resource), everything)

    def keep_foreign_trade_at_home(self) -> None:
        """Not in the paper: a region uses its own imports, and exports what it has.

        Imports meet each use up to the national share of imports in it. Exports are then met from
        imports, margins and output, in that order. This stands in for step 1b where there is no
        customs data. Phases 1 and 2 always use it, to see what regions have left to trade.
        """
        home_uses = ~self.space.among("account", *codes.EXPORTS)
        imports = at(self.at_national_mix(IMPORTS), account=home_uses)
        self.allocate("imports for own use", IMPORTS, imports)
        self._export("re-exports", IMPORTS)
        for margin in self.space.margins:
            self._export("export margins", margin)
        self._export("direct exports", OUTPUT)

    def absorb_float_error(self) -> None:
        """Scale the three views to the same totals, to the last digit, as a fit needs.

        They differ only by floating-point error. Step 1b's stage checks that no more was moved.
        """
        size = abs(self.placed).sum_by("product") + self.resources.sum_by("product")
        self._clear(DUST * size)
        resources = positive_part(self.resources)
        national = positive_part(self.national) * (resources.sum("region") > 0)
        self.uses = positive_part(self.uses) * national.any("resource")
        self.national = national * ratio(self.uses.sum("region"), national.sum("resource"))
        self.resources = resources * ratio(self.national.sum("account"), resources.sum("region"))

    def _book(self, rule: str, resource: str, amount: Array, wish: Array) -> None:
        users, placed = amount.axes["account"], amount.sum("account")
        add_to(self.placed, amount, resource=resource, account=users)
        add_to(self.resources, -placed, resource=resource)
        add_to(self.uses, -amount, account=users)
        add_to(self.national, -amount.sum("region"), resource=resource, account=users)
        wished = placed if wish is amount else wish.sum("account")
        wished_before, placed_before = self.rules.get(rule, (0.0, 0.0))
        self.rules[rule] = (wished_before + wished, placed_before + placed)

    def _clear(self, noise: Array) -> None:
        """Set to zero what is no larger than `noise`, which is by product."""
        self.resources, self.uses, self.national = (
            view * (abs(view) > noise) for view in (self.resources, self.uses, self.national)
        )

    def _export(self, rule: str, resource: str) -> None:
        """Offer all that is left of a resource to the region's own exports."""
        exports = shares(at(self.uses, account=codes.EXPORTS), over="account")
        wish = exports * at(self.resources, resource=resource)
        room = at(self.national, resource=resource, account=codes.EXPORTS)
        self.allocate(rule, resource, _cut_to(room, wish, "region"))

    def _place_negative_cells(self) -> None:
        """A negative use, such as a withdrawal from stocks, adds to its region's resources.

        A region's negative use is split over the resources that are negative in the national
        cell. What is still negative there is then split over the regions by their use. A region
        only gets a resource that it has some of, or imports, so that phase 4 finds a producer.
        """
        space = self.space
        is_negative = (self.national < 0).any("resource") | (self.uses < 0).any("region")
        if not is_negative.any():
            return
        users = is_negative.any("product")
        negative = negative_part(at(self.national, account=users))
        uses, size = at(self.uses, account=users), abs(self.resources)
        has = self.resources != 0
        put(has, at(self.national, resource=IMPORTS).any("account"), resource=IMPORTS)

        itself = has & space.among("resource", *PRODUCT_ITSELF)
        by_resources = shares(
            has * -negative,  # the resources that are negative in the national cell
            itself * size,  # else the region's output and imports, by their size
            itself,  # else those two alike
            space.among("resource", OUTPUT),
            over="resource",
        )
        of_regions = by_resources * negative_part(uses)
        rest = negative_part(negative - of_regions.sum("region"))
        amounts = of_regions + shares(has * abs(uses), size, has, over="region") * rest
        for resource in space.labels("resource"):
            amount = at(amounts, resource=resource)
            self._book(_NEGATIVE_CELLS, resource, amount, amount)

    def _place_service_exports(self) -> None:
        """The exporter of a service is its producer (§3.1.2.i)."""
        exports = at(self.at_national_mix(OUTPUT), account=codes.EXPORTS)
        amount = exports * self.space.of_kind(codes.SERVICE)
        self._book("service exports", OUTPUT, amount, amount)

    def _draw_shortfalls_from_stocks(self) -> None:
        """A resource that is now below zero is drawn from stocks, which other regions refill."""
        for resource in self.space.labels("resource"):
            shortfall = negative_part(at(self.resources, resource=resource))
            if shortfall.any():
                amount = _in_account(shortfall, codes.INVENTORIES)
                self._book(_NEGATIVE_CELLS, resource, amount, amount)

    def _keep_negative_cells_at_home(self) -> None:
        """What a negative cell frees goes to its region's uses. Only stocks may be sent on."""
        for resource in self.space.labels("resource"):
            freed = -negative_part(at(self.placed, resource=resource))
            if resource in PRODUCT_ITSELF:
                put(freed, 0.0, account=codes.INVENTORIES)
            if freed.any():
                users = shares(self.at_national_mix(resource), over="account")
                self.allocate("negative cells reused", resource, users * freed.sum("account"))


def _in_account(amount: Array, account: str) -> Array:
    return full([*amount.axes, axis_of("account", [account])], amount)


def _cut_to(limit: Array, amount: Array, summed_over: str) -> Array:
    """Scale amounts down wherever their sum is above its limit."""
    limit = positive_part(limit)
    return amount * ratio(limit, maximum(amount.sum(summed_over), limit), otherwise=1)
