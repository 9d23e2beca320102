"""The evidence behind a run's estimates, in words."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE, REGIONAL_ACCOUNTS
from pipeline.accounts.space import Floats
from pipeline.store.staged import Staged

_STRONGEST_FIRST = (FIRM_EXTRACTS, OTHER_SOURCE, REGIONAL_ACCOUNTS, KEY)
_KEYS = {
    codes.OUTPUT: "each industry's output",
    codes.INTERMEDIATE_USE: "each industry's inputs",
    codes.TRADE_MARGINS: "each margin's output",
    codes.INVESTMENT: "value added",
    codes.INVENTORIES: "the first estimate of regional supply",
    **dict.fromkeys(codes.CONSUMPTION, "its total over all products"),
    **dict.fromkeys(codes.EXPORTS, "the product's output"),
    **dict.fromkeys((*codes.IMPORTS, codes.NET_TAXES), "the product's use"),
}
_SURVEYED = (codes.OUTPUT, codes.INTERMEDIATE_USE)
_KNOWN = "known_flows"
_CUSTOMS = {codes.GOODS_IMPORTS: "goods_imports", codes.GOODS_EXPORTS: "goods_exports"}


@dataclass
class Evidence:
    """What a run that has finished phase 1 recorded of its sources. Variables are ESA codes."""

    staged: Staged

    @cached_property
    def _log(self) -> pd.DataFrame:
        return self.staged.log("evidence")

    def _sources(self, variable: str, *kinds: str) -> list[str]:
        rows = self._log[self._log["estimate"] == variable]
        return [source for kind in kinds for source in rows["source"][rows["evidence"] == kind]]

    def strength(self, variable: str) -> str:
        """The best kind of evidence that the variable's estimate had."""
        return next((kind for kind in _STRONGEST_FIRST if self._sources(variable, kind)), KEY)

    def beyond_key(self, variable: str) -> bool:
        return self.strength(variable) != KEY

    def key(self, variable: str) -> str:
        """What the variable is split by, before any evidence."""
        recorded = self._sources(variable, KEY)
        if self.beyond_key(variable) or variable in _SURVEYED or not recorded:
            return _KEYS[variable]
        return " and ".join(recorded)

    def sources(self, variable: str) -> str:
        """Everything but keys, strongest first; empty if there were only keys."""
        found = {kind: self._sources(variable, kind) for kind in _STRONGEST_FIRST if kind != KEY}
        return " + ".join(f"{kind} ({', '.join(names)})" for kind, names in found.items() if names)

    def best_sources(self, variable: str) -> str:
        """The sources of the variable's best kind of evidence, or its key."""
        if not self.beyond_key(variable):
            return self.key(variable)
        return ", ".join(self._sources(variable, self.strength(variable)))

    def industry_totals(self) -> str:
        """Where the totals of the regional industries come from."""
        variables = (codes.VALUE_ADDED, *_SURVEYED)
        given = [s for variable in variables for s in self._sources(variable, REGIONAL_ACCOUNTS)]
        if given:
            return f"the {REGIONAL_ACCOUNTS} ({', '.join(given)})"
        return f"a key ({', '.join(self._sources(codes.VALUE_ADDED, KEY))})"

    def coverage(self, variable: str, region: int, weights: Floats) -> str:
        """How much of a region's industries a survey covers, on average by `weights`."""
        space, rows = self.staged.space, self.staged.frame("production", "coverage")
        if rows is None or not (rows["variable"] == variable).any() or not weights.any():
            return ""
        rows, size = rows[rows["variable"] == variable], np.abs(weights) / np.abs(weights).sum()
        covered, trusted = (
            space.pivot(rows, name, region="region", industry="industry").data[region] @ size
            for name in ("coverage", "weight")
        )
        return f"the survey covers {covered:.0%} and has weight {trusted:.2f}"

    def customs(self, variable: str, region: int, product: int, compiled: float) -> str:
        """How much of a region's trade in a good the customs lines show."""
        lines = self.staged.array("firms", _CUSTOMS[variable]) if variable in _CUSTOMS else None
        if lines is None or not compiled:
            return ""
        return f"customs lines are {lines.data[region, product].sum() / compiled:.0%} of it"

    @cached_property
    def flow_sources(self) -> pd.DataFrame:
        """For each traded product, by its code: `source` (vat or gravity) and `vat_coverage`."""
        rows = self.staged.frame("flows", "sources")
        assert rows is not None
        return rows.set_index("product")

    def is_observed(self, product: str) -> bool:
        return bool(self.flow_sources["source"].get(product) == "vat")

    def flows(self, product: str) -> str:
        """Where a product's first flows come from."""
        covered = self.flow_sources["vat_coverage"].get(product, 0.0)
        share = f"deliveries, resale included, are {covered:.0%} of firms' purchases"
        patterns = [n for n in self._sources(codes.OUTFLOWS, OTHER_SOURCE) if n != _KNOWN]
        if self.is_observed(product):
            source = f"the VAT file, whose {share}"
        else:
            source = "the gravity model" + (f" with {', '.join(patterns)}" if patterns else "")
            source += f", as VAT {share}" if covered else ""
        known = self.staged.frame("flows", _KNOWN)
        is_known = known is not None and known["product"].isin(["", product]).any()
        return f"{source}, fitted to {_KNOWN}" if is_known else source

    def fits(self, variables: Iterable[str]) -> str:
        """The fits that moved these variables' seeds, each with how far."""
        rows = self.staged.log("fits")
        rows = rows[rows["fit"].str.startswith(tuple(f"{name} by " for name in variables))]
        rows = rows[rows["fit"].str.contains("product") & (rows["moved"] >= 5e-4)]
        return ", ".join(f"{row.fit} {row.moved:.1%}" for row in rows.itertuples())

    def figures(self, variables: Iterable[str], region: str, **wanted: str) -> pd.DataFrame:
        """A region's figures in the regional accounts: its totals, and those that hold a code.

        Each keyword is `classification="code"`.
        """
        columns = ["variable", "by", "region", "code", "given", "scaled", "compiled"]
        rows = self.staged.log("figures").reindex(columns=columns)
        groups = self.staged.dataset.tables.get(
            "groups", pd.DataFrame(columns=["by", "code", "group"])
        )
        keep = rows["by"] == "total"
        for by, code in wanted.items():
            holders = groups["group"][(groups["by"] == by) & (groups["code"] == code)]
            keep |= (rows["by"] == by) & rows["code"].isin([code, *holders])
        return rows[keep & rows["variable"].isin(list(variables)) & (rows["region"] == region)]
