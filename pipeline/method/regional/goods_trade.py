"""Exports and imports of goods, and re-exports (§3.1.1.b, §3.1.2.h, §3.3.3.a)."""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Array, Floats
from pipeline.accounts.tables import CROSS, NationalTables
from pipeline.method.bounds import domestic_share_of_exports
from pipeline.method.regional.cross_tables import kept_by_industry, seeded
from pipeline.method.regional.production import Production
from pipeline.method.regional.regionaliser import Regionaliser

MERCHANTING, ECOMMERCE, OTHER = "merchanting", "ecommerce", "other"


@dataclass(frozen=True)
class GoodsTrade:
    """Foreign trade in goods, given the production side of the regional tables."""

    accounts: Regionaliser
    national: NationalTables
    production: Production
    firms: FirmEvidence

    def trade_key(self) -> Floats:
        """The share of each regional industry in the output of trade."""
        space, output = self.accounts.space, self.production.output.data
        made = output.sum(1)
        keys = (
            made * roles.traders(space, self.national),
            output[:, space.is_kind(codes.MARGIN)].sum(1),
            made * ~space.is_extra[:, None],
        )
        return shares(*(key.ravel() for key in keys)).reshape(made.shape)

    def export_key(self, account: str) -> tuple[Floats, Floats]:
        """Exports by region, product and industry: from output and margins, and re-exported."""
        space, national = self.accounts.space, self.national
        column, output = space.column(account), self.production.output.data.clip(min=0)
        own = ratio(output, output.sum((0, 2))[:, None])
        made = output[:, space.is_kind(codes.MARGIN)]
        earned = shares(self.production.margins.data) * np.abs(national.margins.data[:, column])
        margins = earned @ ratio(made, made.sum(2, keepdims=True))
        imported = np.abs((national.goods_imports + national.service_imports).data[:, column])
        resold = imported[:, None] * self.trade_key()[:, None]
        return own * np.abs(national.domestic.data[:, column, None]) + margins, resold

    def export_limit(self, account: str, taken: Floats | float = 0.0) -> Floats:
        """The most that a region can export of a service: what it produces, less `taken`."""
        space = self.accounts.space
        share = domestic_share_of_exports(space, self.national, account)
        free = (self.production.output.data.sum(2) - taken).clip(min=0)
        needed = share * self.national.use.data[:, space.column(account)]
        free *= np.maximum(ratio(needed, free.sum(0)), 1)
        return np.where((needed > 0) & free.any(0), ratio(free, share), np.inf)

    def exports(self) -> Floats:
        """P61 by region, product and industry."""
        accounts, account = self.accounts, codes.GOODS_EXPORTS
        whole = self.national.use.data[:, accounts.space.column(account)]
        key = np.add(*self.export_key(account))
        observed = self._observed(account, self.firms.goods_exports, self.firms.merchanting)
        key_name = "the product's output; for re-exports, the output of trade"
        return self._fitted(account, whole, key, observed, key_name, self.export_limit(account))

    def imports(self, use: Floats, investment: Floats) -> Floats:
        """P71 by region, product and industry. By the key, traders import for final users."""
        space = self.accounts.space
        count, whole = len(space.industries), self.national.goods_imports.data
        by_user = self.imports_by_use(use).clip(min=0)
        invested = by_user[..., space.column(codes.INVESTMENT)]
        resold = by_user[..., count:].sum(2) - invested
        traders = shares(self.trade_key(), self.production.output.data.sum(1), axis=1)
        key = by_user[..., :count] + invested[..., None] * shares(np.abs(investment), axis=2)
        key += resold[..., None] * traders[:, None]
        observed = self._observed(codes.GOODS_IMPORTS, self.firms.goods_imports)
        return self._fitted(codes.GOODS_IMPORTS, whole.sum(1), key, observed, "the product's use")

    def imports_by_use(self, use: Floats) -> Floats:
        """Imported goods by region, product and user, if each region imports what it uses."""
        key = np.abs(use)
        for account in codes.EXPORTS:
            own, resold = (part.sum(2) for part in self.export_key(account))
            column = self.accounts.space.column(account)
            key[..., column] = shares(
                key[..., column] * ratio(resold, own + resold), key[..., column]
            )
        return self.national.goods_imports.data * shares(key, key.sum(2, keepdims=True))

    def reexports(self, imports: Floats, exports: Floats) -> tuple[Floats, Floats] | None:
        """Re-exports and their margin, within the regional industry's imports and exports."""
        if self.firms.reexports is None:
            return None
        rate = self.accounts.dataset.settings.method.reexport_margin
        room = np.minimum(imports, (exports - self.merchanting()) / (1 + rate)).clip(min=0)
        value = self.firms.reexports.data.clip(0, room)
        return value, rate * value

    def merchanting(self) -> Floats:
        firms = 0.0 if self.firms.merchanting is None else self.firms.merchanting.data
        return (firms + self.additions(codes.GOODS_EXPORTS, MERCHANTING)).clip(min=0)

    def additions(self, variable: str, *kinds: str) -> Floats:
        """Trade that customs do not record. Rows with no industry go to the region's traders."""
        space, rows = self.accounts.space, self.accounts.dataset.tables.get("trade_additions")
        if rows is None:
            return space.zeros(*CROSS).data
        rows = rows[(rows["variable"] == variable) & rows["kind"].isin(kinds)]
        named = space.pivot(rows, region="region", product="product", industry="industry").data
        others = space.pivot(rows[rows["industry"] == ""], region="region", product="product").data
        traders = shares(self.trade_key(), self.production.output.data.sum(1), axis=1)
        return named + others[..., None] * traders[:, None]

    def _observed(self, variable: str, customs: Array | None, more: Array | None = None) -> Floats:
        journal = self.accounts.journal
        observed = self.additions(variable, MERCHANTING, ECOMMERCE, OTHER)
        if observed.any():
            journal.used(variable, OTHER_SOURCE, "trade_additions")
        for name, found in [("customs", customs), ("merchanting", more)]:
            if found is not None:
                journal.used(variable, FIRM_EXTRACTS, name)
                observed = observed + found.data
        return observed

    def _fitted(
        self,
        variable: str,
        whole: Floats,
        key: Floats,
        observed: Floats,
        key_name: str,
        upper: Floats | None = None,
    ) -> Floats:
        accounts, activity = self.accounts, self.production.output.data.sum(1)
        if whole.any() and self.firms.goods_imports is None:
            accounts.journal.used(variable, KEY, key_name)
        table = kept_by_industry(accounts, variable, seeded(whole, key, observed), activity)
        totals = accounts.split(variable, "product", whole, np.abs(table).sum(2), upper=upper)
        return totals[..., None] * shares(np.abs(table), activity[:, None], axis=2)
