"""Imports (P71) and exports (P61) of goods, and re-exports (§3.1.1.b, §3.1.2.h, §3.3.3.a)."""

from dataclasses import dataclass

from pipeline.accounts import codes
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE
from pipeline.accounts.labelled import Array, at, minimum, positive_part, shares
from pipeline.accounts.tables import CROSS
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split
from pipeline.method.regional.cross_tables import first_estimate, fit_to_industries
from pipeline.method.regional.trade_keys import TradeKeys

MERCHANTING, ECOMMERCE, OTHER = "merchanting", "ecommerce", "other"


@dataclass(frozen=True)
class GoodsTrade:
    """Each table is by region, product and industry.

    It starts from customs lines and the trade that they do not record, completes those by a key,
    and is fitted to the national totals by product and to the regional figures.
    """

    accounts: RegionalAccounts
    keys: TradeKeys
    firms: FirmEvidence

    def exports(self) -> Array:
        """P61 (§3.1.2.h). By the key, producers export their output and traders re-export."""
        keys, account = self.keys, codes.GOODS_EXPORTS
        national = at(keys.national.use, account=account)
        observed = self._observed(account, self.firms.goods_exports, self.firms.merchanting)
        self._note_key(
            account, national, "the product's output; for re-exports, the output of trade"
        )
        key = keys.own_exports(account) + keys.reexports(account)
        return self._fitted(account, national, key, observed, keys.export_limit(account))

    def imports(self, use: Array, investment: Array) -> Array:
        """P71 (§3.1.1.b). By the key, industries import for themselves, and traders for others."""
        keys, variable = self.keys, codes.GOODS_IMPORTS
        national = keys.national.goods_imports.sum("account")
        observed = self._observed(variable, self.firms.goods_imports)
        self._note_key(variable, national, "the product's use")
        by_user = positive_part(keys.imports_by_use(use))
        invested = at(by_user, account=codes.INVESTMENT)
        resold = at(by_user, account=codes.FINAL_USES).sum("account") - invested
        key = (
            keys.space.relabel(by_user, account="industry")
            + shares(abs(investment), over="industry") * invested
            + resold * keys.traders_within_region
        )
        return self._fitted(variable, national, key, observed)

    def reexports(self, imports: Array, exports: Array) -> tuple[Array, Array] | tuple[None, None]:
        """Re-exports at their import value, and the margin on them, a fixed rate (§3.3.3.a).

        Together they stay within the regional industry's exports, and within its imports.
        """
        if self.firms.reexports is None:
            return None, None
        rate = self.accounts.dataset.settings.method.reexport_margin
        most = minimum(imports, (exports - self.merchanting()) / (1 + rate))
        value = positive_part(minimum(self.firms.reexports, most))
        return value, rate * value

    def merchanting(self) -> Array:
        """Net exports of goods that residents buy and sell abroad."""
        extracted = 0.0 if self.firms.merchanting is None else self.firms.merchanting
        return positive_part(extracted + self.additions(codes.GOODS_EXPORTS, MERCHANTING))

    def additions(self, variable: str, *kinds: str) -> Array:
        """Trade that customs do not record. Rows with no industry go to the region's traders."""
        space, rows = self.accounts.space, self.accounts.dataset.tables.get("trade_additions")
        if rows is None:
            return space.zeros(*CROSS)
        rows = rows[(rows["variable"] == variable) & rows["kind"].isin(kinds)]
        named = space.pivot(rows, region="region", product="product", industry="industry")
        others = space.pivot(rows[rows["industry"] == ""], region="region", product="product")
        return named + others * self.keys.traders_within_region

    def _observed(self, variable: str, customs: Array, merchanting: Array | None = None) -> Array:
        journal = self.accounts.journal
        observed = self.additions(variable, MERCHANTING, ECOMMERCE, OTHER)
        if observed.any():
            journal.used(variable, OTHER_SOURCE, "trade_additions")
        for name, found in [("customs", customs), ("merchanting", merchanting)]:
            if found is not None:
                journal.used(variable, FIRM_EXTRACTS, name)
                observed += found
        return observed

    def _note_key(self, variable: str, national: Array, name: str) -> None:
        if national.any() and self.firms.goods_imports is None:
            self.accounts.journal.used(variable, KEY, name)

    def _fitted(
        self, variable: str, national: Array, key: Array, observed: Array, upper: Array = None
    ) -> Array:
        """First to the figures by industry, then to those by product or in total."""
        accounts, size = self.accounts, self.keys.size
        seed = first_estimate(national, key, observed)
        table = abs(fit_to_industries(accounts, variable, seed, size))
        by_product = split(accounts, variable, national, table.sum("industry"), upper=upper)
        return shares(table, size, over="industry") * by_product
