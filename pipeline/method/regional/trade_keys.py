"""Who exports and imports, where no source tells: the keys for foreign trade."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.labelled import (
    Array,
    at,
    dot,
    maximum,
    normalised,
    positive_part,
    put,
    ratio,
    shares,
    where,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables
from pipeline.method.bounds import domestic_share_of_exports
from pipeline.method.regional.production import Production


@dataclass(frozen=True)
class TradeKeys:
    space: Space
    national: NationalTables
    production: Production

    @cached_property
    def size(self) -> Array:
        """Output by region and industry."""
        return self.production.output.sum("product")

    @cached_property
    def traders(self) -> Array:
        """The share of each regional industry in the country's output of trade."""
        margins = self.space.relabel(self.production.output, product="margin").sum("margin")
        by_role = self.size * roles.traders(self.space, self.national)
        anyone = self.size * ~self.space.in_extra_regio
        return shares(by_role, margins, anyone, over=("region", "industry"))

    @cached_property
    def traders_within_region(self) -> Array:
        """The share of each industry in its region's output of trade."""
        return shares(self.traders, self.size, over="industry")

    def own_exports(self, account: str) -> Array:
        """The domestic output and margins in P61 or P62, by who makes them."""
        output = positive_part(self.production.output)
        domestic = abs(at(self.national.domestic, account=account))
        products = ratio(output, output.sum_by("product")) * domestic
        paid = abs(at(self.national.margins, account=account))
        earned = shares(self.production.margins, over="region") * paid
        makers = normalised(self.space.relabel(output, product="margin"), over="industry")
        return products + dot(earned, makers, over="margin")

    def reexports(self, account: str) -> Array:
        """The imports in P61 or P62, by the output of trade."""
        return self.traders * abs(at(self.national.imports, account=account))

    def export_limit(self, account: str, taken: Array | float = 0.0) -> Array:
        """The most that a region can export of a service: what it produces, less `taken`.

        The limits are raised together if the nation exports more. A good has no limit.
        """
        share = domestic_share_of_exports(self.space, self.national, account)
        free = positive_part(self.production.output.sum("industry") - taken)
        needed = share * at(self.national.use, account=account)
        free *= maximum(ratio(needed, free.sum("region")), 1)
        return where((needed > 0) & free.any("region"), ratio(free, share), np.inf)

    def imports_by_use(self, use: Array) -> Array:
        """Imported goods by region, product and user, if each region imports what it uses."""
        key = abs(use)
        for account in codes.EXPORTS:
            own = self.own_exports(account).sum("industry")
            resold, exports = self.reexports(account).sum("industry"), at(key, account=account)
            by_resale = shares(exports * ratio(resold, own + resold), exports, over="region")
            put(key, by_resale, account=account)
        return shares(key, key.sum("account"), over="region") * self.national.goods_imports
