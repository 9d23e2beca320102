"""What one user in one region buys of each resource and product, at each step of phase 3."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.labelled import at
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import RegionalTables
from pipeline.method.resources import by_resource
from pipeline.review.explain.estimates import Estimates
from pipeline.review.terms import possessive

OUTPUT, IMPORTS, FIRST_MARGIN = 0, 1, 2
"""Positions on the axis of resources."""

MIX = (
    "After adjusting the share of imports and margins in the purchase",
    "Until here, those shares were this buyer's in the whole country. They are now fitted to "
    "what its region and the regions that supply it have to offer (§3.3.4).",
)
AT_HOME = "After setting aside the uses that are met within their own region"


@dataclass
class Buyer:
    """A column of the table. Arrays are by resource and product, unless they say otherwise."""

    estimates: Estimates
    region: int
    account: int

    @property
    def variable(self) -> str:
        """The ESA code of its use."""
        code = self.estimates.staged.space.accounts[self.account]
        return code if code in codes.FINAL_USES else codes.INTERMEDIATE_USE

    @property
    def variables(self) -> dict[str, str]:
        """That code, with what a survey covers of the buyer."""
        weights = np.arange(len(self.estimates.staged.space.industries)) == self.account
        coverage = self.estimates.evidence.coverage(self.variable, self.region, weights * 1.0)
        return {self.variable: coverage}

    def by_key(self, what: str, variables: Iterable[str]) -> str:
        """Describe its region's share of something, by the keys of these variables."""
        region = possessive(self.estimates.region(self.region))
        return f"{region} share of {what}, {self.estimates.keys(variables)}"

    @property
    def is_export(self) -> bool:
        return self.variable in codes.EXPORTS

    @property
    def is_collective(self) -> bool:
        return self.variable == codes.GOVERNMENT_COLLECTIVE

    @cached_property
    def national(self) -> Floats:
        """What this account buys in the whole country."""
        tables = self.estimates.national
        space = self.estimates.staged.space
        bought = by_resource(space, tables.domestic, tables.goods_imports, tables.margins)
        return at(bought, account=space.accounts[self.account]).data

    def purchases(self, tables: RegionalTables) -> Floats:
        """Its use in these tables, at the national mix of resources."""
        whole = self.estimates.national.use.data[:, self.account]
        return self.national * ratio(tables.use.data[self.region, :, self.account], whole)

    @cached_property
    def demand(self) -> Floats:
        """By product and account: its region's uses, less taxes and imported services."""
        return self.estimates.final.basic_use.data[self.region]

    @property
    def left(self) -> Floats:
        """By product and account: what step 1 leaves of them."""
        return self.estimates.staged.array("direct", "uses").data[self.region]

    @property
    def placed(self) -> Floats:
        """What it gets from its own region in step 1."""
        return self.estimates.staged.array("direct", "placed").data[:, self.region, :, self.account]

    @property
    def expected(self) -> Floats:
        """What it would buy in step 2, at the mix of resources that the nation has left."""
        left = self.estimates.staged.array("direct", "national").data[..., self.account]
        return self.left[:, self.account] * shares(left)

    @property
    def pooled(self) -> Floats:
        """What it buys in step 2."""
        purchases = self.estimates.staged.array("allocation", "purchases")
        return purchases.data[:, self.region, :, self.account]
