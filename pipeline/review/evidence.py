"""The evidence behind a run's estimates, in words."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.codes import NAMES, named
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY, OTHER_SOURCE, REGIONAL_ACCOUNTS
from pipeline.accounts.labelled import Array, at, dot, normalised, ratio
from pipeline.accounts.space import Floats
from pipeline.review.terms import joined, plain
from pipeline.store.staged import Staged

_STRONGEST_FIRST = (FIRM_EXTRACTS, OTHER_SOURCE, REGIONAL_ACCOUNTS, KEY)
_KEYS = {
    codes.OUTPUT: "total output in the same industry",
    codes.INTERMEDIATE_USE: "total inputs in the same industry",
    codes.TRADE_MARGINS: "output of each margin",
    codes.INVESTMENT: "value added",
    codes.INVENTORIES: "supply of each product as first estimated",
    **{account: f"total {NAMES[account]}" for account in codes.CONSUMPTION},
    **dict.fromkeys(codes.EXPORTS, "output of each product"),
    **dict.fromkeys((*codes.IMPORTS, codes.NET_TAXES), "use of each product"),
}
_SURVEYED = (codes.OUTPUT, codes.INTERMEDIATE_USE)
_KNOWN, _SPECIFIC = "known_flows", "specific_sources"
_RESOLD = 1.05  # a coverage from which it reads better as a multiple
_CONCERNED = "the industries concerned"
_FIGURES = {"given": "as given", "scaled": "scaled to the nation", "compiled": "as compiled"}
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
        """What the variable is split by, before any evidence. It reads on from "the region's"."""
        recorded = self._sources(variable, KEY)
        if self.beyond_key(variable) or variable in _SURVEYED or not recorded:
            return _KEYS[variable]
        return joined(plain(key).removeprefix("total ") for key in recorded)

    def sources(self, variable: str) -> str:
        """The firm extracts and other sources of a variable, strongest first; it may be empty."""
        return joined(map(plain, self._sources(variable, FIRM_EXTRACTS, OTHER_SOURCE)))

    def accounts(self, *variables: str) -> str:
        """What the regional accounts give of these variables; it may be empty."""
        return joined(plain(s) for v in variables for s in self._sources(v, REGIONAL_ACCOUNTS))

    def best_sources(self, variable: str) -> str:
        """The sources of the variable's best kind of evidence, or its key."""
        if not self.beyond_key(variable):
            return f"split by the region's {self.key(variable)}"
        return " and ".join(map(plain, self._sources(variable, self.strength(variable))))

    def industry_totals(self) -> str:
        """Where the totals of the regional industries come from."""
        if given := self.accounts(codes.VALUE_ADDED, *_SURVEYED):
            return f"the {REGIONAL_ACCOUNTS}, which give {given}"
        keys = joined(map(plain, self._sources(codes.VALUE_ADDED, KEY)))
        return f"the national totals, split by each region's {keys}"

    def coverage(self, variable: str, region: int, weights: Floats) -> str:
        """Where the product mix of a region's industries comes from, on average by `weights`."""
        if (mix := self._product_mix(variable, region, weights)) is None:
            return ""
        specific, covered, trusted = mix
        own = f"{plain(_SPECIFIC)} give the product mix of {specific:.0%} of {_CONCERNED}"
        if specific == 1:
            return own
        blend = "they start from the national product mix"
        if trusted:
            blend = f"their product mix is {trusted:.0%} survey and {1 - trusted:.0%} national"
        if specific:
            return f"{own}; the survey covers {covered:.0%} of the others, so {blend}"
        return f"the survey covers {covered:.0%} of {_CONCERNED}, so {blend}"

    def strength_in(self, variable: str, region: int, weights: Floats) -> str:
        """As `strength`, for some industries of a region. A survey that misses them is no help."""
        if (mix := self._product_mix(variable, region, weights)) is None:
            return self.strength(variable)
        specific, covered, _ = mix
        if specific > 0.5:
            return OTHER_SOURCE
        return FIRM_EXTRACTS if covered else KEY

    def _product_mix(self, variable: str, region: int, weights: Floats) -> list[float] | None:
        """The share with a source of its own and, for the rest, a survey's coverage and weight.

        Each is rounded to the whole per cent that is shown, so that words and grade agree.
        """
        space, rows = self.staged.space, self.staged.frame("production", "coverage")
        if rows is None or not (rows["variable"] == variable).any() or not weights.any():
            return None

        def by_industry(table: pd.DataFrame, column: str) -> Array:
            own = table[table["variable"] == variable]
            found = space.pivot(own, column, region="region", industry="industry")
            return at(found, region=space.regions[region])

        size = normalised(abs(space.array(weights, "industry")), over="industry")
        specific = self.staged.dataset.tables.get(_SPECIFIC)
        others = size if specific is None else size * (by_industry(specific, "value") == 0)
        survey = [
            dot(by_industry(rows, n), others, over="industry") for n in ("coverage", "weight")
        ]
        found = [1 - others.sum(), *(ratio(part, others.sum()) for part in survey)]
        return [round(share, 2) for share in found]

    def customs(self, variable: str, region: int, product: int, compiled: float) -> str:
        """How much of a region's trade in a good the customs lines show."""
        lines = self.staged.array("firms", _CUSTOMS[variable]) if variable in _CUSTOMS else None
        if lines is None or not compiled:
            return ""
        share = lines.data[region, product].sum() / compiled
        return f"customs records add up to {share:.0%} of the region's figure"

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
        share = f"{covered:.0%} of what firms use of the product"
        patterns = [plain(n) for n in self._sources(codes.OUTFLOWS, OTHER_SOURCE) if n != _KNOWN]
        if self.is_observed(product):
            if covered >= _RESOLD:
                share = (
                    f"{covered:.1f} times what firms use of the product, as happens with resales"
                )
            source = f"the VAT file of sales between firms, which records {share}"
        else:
            source = "the gravity model of supply, demand and distance"
            source += f", helped by {joined(patterns)}" if patterns else ""
            source += f", since the VAT file records only {share}" if covered else ""
        known = self.staged.frame("flows", _KNOWN)
        is_known = known is not None and known["product"].isin(["", product]).any()
        return f"{source}, then fitted to {plain(_KNOWN)}" if is_known else source

    def fits(self, variables: Iterable[str]) -> str:
        """The fits that moved these variables' seeds, each with how far."""
        rows = self.staged.log("fits")
        rows = rows[rows["fit"].str.startswith(tuple(f"{name} by " for name in variables))]
        rows = rows[rows["fit"].str.contains("product") & (rows["moved"] >= 5e-4)]
        return "; ".join(f"{row.moved:.1%} of {plain(row.fit)}" for row in rows.itertuples())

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
        rows = rows[keep & rows["variable"].isin(list(variables)) & (rows["region"] == region)]
        names = [
            named(row.variable)
            + (" in total" if row.by == "total" else f" of {row.by} {row.code}")
            + (", suppressed in the source" if pd.isna(row.given) else "")
            for row in rows.itertuples()
        ]
        table = rows[list(_FIGURES)].rename(columns=_FIGURES)
        table.insert(0, "figure", names)
        return table
