"""What the control tells the steward: its staged tables, its warnings and its refusals."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.publish.disclosure import pins
from pipeline.publish.disclosure.ranges import RANGE, Audit
from pipeline.publish.disclosure.risks import Grouping, Risk, is_national
from pipeline.publish.disclosure.search import AXES, Search
from pipeline.publish.disclosure.sizes import INDUSTRY, PRODUCT
from pipeline.publish.earlier import Earlier
from pipeline.publish.merges import Merges
from pipeline.sources.schemas.disclosure import NEVER_HANDED_OUT, PUBLIC_ACCOUNTS, WITHOUT_FIRMS

_FIGURE = ["region", "variable", INDUSTRY, PRODUCT]
_ENDS = ["value", "low", "high", "low_before", "high_before"]
_IF_UNSEEN = f"If nobody outside has seen a release, list it in the table {NEVER_HANDED_OUT}."


@dataclass(frozen=True)
class Outcome:
    """The risks of a finished search, under the grouping that is `applied`."""

    dataset: Dataset
    search: Search
    applied: Grouping
    merges: Merges
    earlier: Sequence[Earlier]

    @cached_property
    def _open(self) -> dict[Risk, list[str]]:
        found = {risk: list(self.search.broken(risk, self.applied)) for risk in self.search.risks}
        return {risk: rules for risk, rules in found.items() if rules}

    @cached_property
    def _national(self) -> set[Risk]:
        return {r for r in self.search.risks if is_national(r, self.dataset.settings.disclosure)}

    @cached_property
    def _shown(self) -> set[Risk]:
        return set(filter(self.search.audit.is_shown, self.search.risks)) - self._national

    def reasons(self) -> pd.DataFrame:
        rows = [
            self._named(risk)
            | {"rules": "; ".join(risk.rules), "status": self._status(risk)}
            | {"still_broken": "; ".join(self._open.get(risk, ()))}
            for risk in self.search.risks
        ]
        return pd.DataFrame(
            rows, columns=[*_FIGURE, "rules", "status", "still_broken"], dtype="str"
        )

    def ranges(self) -> pd.DataFrame:
        audit, rows = self.search.audit, []
        for risk in filter(audit.applies, self.search.risks):
            after, before = audit.range(risk, self.applied), audit.range(risk, None)
            ends = (risk.value, after.low, after.high, before.low, before.high)
            rows.append([*self._named(risk).values(), *ends, self._status(risk)])
        return pd.DataFrame(rows, columns=[*_FIGURE, *_ENDS, "status"])

    def warnings(self, is_pinned: bool) -> list[str]:
        if self._open:
            return []
        warnings, merges = [], self.merges
        groups = [
            f"{len(renamed)} {name} as {listed(dict.fromkeys(renamed.values()))}"
            for name, renamed in (("industries", merges.industries), ("products", merges.products))
            if renamed
        ]
        if groups and not is_pinned:
            warnings.append(
                f"To protect firms, this release publishes {' and '.join(groups)}. irio chose "
                "these merges itself, and they bind later releases. Review the merges, and save "
                f"them in the dataset as {pins.TABLE}.csv: "
                f'irio sql {self.dataset.name} "SELECT * FROM disclosure.proposal" --csv prints '
                "that file."
            )
        if self._national:
            warnings.append(
                "Figures that could reveal a firm and lie in one region alone: "
                f"{len(self._national)}. This release merges them, but they can still be read from "
                "unmerged national tables. The staged table disclosure.reasons lists them."
            )
        if self._shown:
            warnings.append(
                "Figures that could reveal a firm, and that earlier releases or the table "
                f"{PUBLIC_ACCOUNTS} already give away: {len(self._shown)}. This release merges "
                "them, but cannot withdraw them. The staged table disclosure.ranges lists them."
            )
        if summed := [release.id for release in self.earlier if release.summed]:
            warnings.append(
                f"The merges of release {listed(summed)} can be undone, because it holds sums of "
                "the working-level tables. Do not hand it out, and treat what it merges as known "
                f"to those who have it. {_IF_UNSEEN}"
            )
        return warnings

    def refusal(self) -> list[str]:
        hopeless, causes = self.search.hopeless, defaultdict(set)
        for risk in self._open.keys() - hopeless:
            causes[self._cause(risk)].add(risk)
        lines = [
            f"{pins.TABLE}: the release is refused, because {what} would reveal a firm{cause}"
            for cause in sorted(causes)
            for what in self._published(causes[cause])
        ]
        if regions := sorted({risk.region for risk in self._open if risk in hopeless}):
            names = listed(self.dataset.space.regions[region] for region in regions)
            lines.append(
                f"regions: the release is refused, because the firms of {names} cannot be hidden "
                "by merging industries, or products of one kind. Join the region to another, or "
                "review [disclosure] in dataset.toml. The staged table disclosure.reasons says "
                "which figures fail."
            )
        return lines

    def _cause(self, risk: Risk) -> str:
        """How the firm would be found, and the remedy."""
        if not self.search.audit.applies(risk):
            return " in a cell of the supply table. Merge industries and their main products alike."
        if self._open[risk] == [RANGE]:
            with_accounts, alone = self._lesser_audits
            if not with_accounts.shortfall(risk, self.applied):
                return (
                    f" when compared with release {self._differing()}. The proposal is safe "
                    f"together with earlier releases. {_IF_UNSEEN}"
                )
            if not alone.shortfall(risk, self.applied):
                return f" when compared with the table {PUBLIC_ACCOUNTS}. Merge more codes."
        return ". Merge more codes."

    @cached_property
    def _lesser_audits(self) -> tuple[Audit, Audit]:
        """For a reader without the earlier releases, and one without the public accounts too."""
        audit = self.search.audit
        known = audit.outsider.without_releases()
        return replace(audit, outsider=known), replace(audit, outsider=known.without_public())

    def _differing(self) -> str:
        other = [r.id for r in self.earlier if r.merges.by_axis != self.merges.by_axis]
        return listed(other or [release.id for release in self.earlier])

    def _published(self, risks: set[Risk]) -> list[str]:
        """For each axis, the published codes of some risks, in words."""
        renamed = self.merges.by_axis
        found = {axis: {self._named(risk)[axis] for risk in risks} - {""} for axis in AXES}
        return [
            f"{axis} {listed(sorted({renamed[axis].get(code, code) for code in codes}))}"
            for axis, codes in found.items()
            if codes
        ]

    def _named(self, risk: Risk) -> dict[str, str]:
        space, figure = self.dataset.space, risk.figure
        named = {"region": space.regions[risk.region], "variable": figure.variable}
        codes = {axis: space.labels(axis)[n] for axis, n in zip(figure.axes, risk.at, strict=True)}
        return named | dict.fromkeys(AXES, "") | codes

    def _status(self, risk: Risk) -> str:
        if risk in self._open:
            return "no merge helps" if risk in self.search.hopeless else "unsafe"
        if risk in self._national:
            return "merged, but shown by the national tables"
        return "merged, but known already" if risk in self._shown else "merged"


def unseen_firms(industries: list[str]) -> list[str]:
    if not industries:
        return []
    return [
        f"The regional accounts show industry {listed(industries)} in one or more regions where "
        "the register has no firm of it. Disclosure control takes it to be a single firm there. "
        "Complete the register or, if the industry has no firms to protect, list it in the table "
        f"{WITHOUT_FIRMS}."
    ]


def kept_merges(earlier: Sequence[Earlier], is_refused: bool) -> str:
    """For a dataset that has lost its firm data since some releases that merged codes."""
    ids = listed(r.id for r in earlier if not r.merges.is_empty)
    reason = f"release {ids} merged codes to protect firms, and this run has no firm data to test"
    if is_refused:
        return (
            f"{pins.TABLE}: the release is refused, because {reason}. Keep those merges, as the "
            f"staged table disclosure.proposal does. {_IF_UNSEEN}"
        )
    return f"This release keeps the earlier merges, because {reason}. {_IF_UNSEEN}"
