"""The tables `regional_accounts` and `groups`, from any publisher's figures by region and line."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.errors import listed
from pipeline.sources.importing import groups
from pipeline.sources.importing.groups import Group, Line, Members

COLUMNS = ["region", "variable", "by", "code", "value"]
FURTHEST_YEAR = 5  # from the national tables, of a year whose regional shares are used
OF_RESIDENTS = (codes.POPULATION, codes.DISPOSABLE_INCOME, *codes.CONSUMPTION)
_SIGNED = (codes.VALUE_ADDED, codes.INVESTMENT, codes.INVENTORIES)


@dataclass
class Accounts:
    """The rows so far. `spans` has the ISIC divisions of each national industry, in their order."""

    spans: Mapping[str, nace.Span]
    extra: str  # the extra-regio, if there is one
    notes: list[str]
    rows: list[tuple[str, str, str, str, float]] = field(default_factory=list)
    members: dict[str, Members] = field(default_factory=dict)

    def line_of(self, span: nace.Span) -> Line:
        """The line that has these ISIC divisions."""
        return Line(frozenset(i for i, own in self.spans.items() if own & span), span)

    def add(
        self,
        variable: str,
        title: str,
        figures: pd.DataFrame,
        lines: Mapping[str, Line],
        partial: bool = False,
    ) -> Group | None:
        """Add a table of regions by line. A figure that is not published is left empty.

        Unless the table may be `partial`, it must cover all industries, and only lines that half
        of the regions have are used.
        """
        if variable in OF_RESIDENTS:
            figures = figures.drop(index=self.extra, errors="ignore")
        figures, members = groups.whole_industries(
            figures, lines, self.spans, variable != codes.KEY
        )
        tree = groups.nested(
            figures, members, list(self.spans), self.extra, 1e-9 if partial else 0.5
        )
        known = {
            leaf.name: leaf.figures.drop(self.extra, errors="ignore").notna().mean()
            for leaf in tree.leaves()
        }
        regions = figures.drop(index=self.extra, errors="ignore").notna().any(axis=1).mean()
        if (regions if partial else max(known.values())) < 0.5 or not (
            partial or min(known.values()) > 0
        ):
            self.notes.append(
                f"The {title} is set aside: it lacks most of the regions at this level, or some "
                "industries and their total."
            )
            return None
        unknown = [part for part in tree.parts if not part.parts and not known[part.name]]
        found = [
            (region, group, value if variable in _SIGNED else max(value, 0.0))
            for region in figures.index
            for group, value in self._rows(tree, region)
            if not any(group is other for other in unknown)
        ]
        if blank := sorted({region for region, _, value in found if np.isnan(value)}):
            self.notes.append(
                f"The {title} has confidential or missing figures for {listed(blank)}. They are "
                "left empty, and the compilation estimates them."
            )
            found += [(r, tree, v) for r, v in tree.figures.dropna().items() if tree.parts]
        for region, group, value in found:
            by, code = ("total", "") if group is tree else ("industry", self._code(group))
            self.rows.append((region, variable, by, code, value))
        return tree

    def _rows(self, tree: Group, region: str) -> list[tuple[Group, float]]:
        if region != self.extra:
            return list(groups.rows_of(tree, region))
        public = frozenset(i for i, span in self.spans.items() if nace.span("O") <= span)
        return list(groups.extra_regio_rows(tree, region, tree.figures[region], public))

    def _code(self, group: Group) -> str:
        """An industry's own code, or a name that no industry and no other group has."""
        if len(group.members) == 1:
            return min(group.members)
        name = group.name
        while name in self.spans or self.members.setdefault(name, group.members) != group.members:
            name += "_"
        return name

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"regional_accounts": pd.DataFrame(self.rows, columns=COLUMNS)}
        if self.members:
            members = [
                ("industry", name, industry)
                for name, inside in self.members.items()
                for industry in self.spans
                if industry in inside
            ]
            tables["groups"] = pd.DataFrame(members, columns=["by", "group", "code"])
        return tables
