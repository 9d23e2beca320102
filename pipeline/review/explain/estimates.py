"""The links that every chain shares: key, evidence and fit of phase 1, then each fiche."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pipeline.accounts import codes
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables
from pipeline.method.ledger import DUST
from pipeline.review.evidence import Evidence
from pipeline.review.explain.chain import Link
from pipeline.review.history import after_each_fiche, before_fits, by_keys
from pipeline.store.staged import Staged

BALANCING = {
    "indifference": ("indifference", "All regions supply each one's collective services (§3.2.2)."),
    "csdp": ("c-SDP", "Regions in surplus send more to regions in deficit (§3.2.3)."),
    "sdpmin": ("SDP-min", "Inflows to regions still in surplus are cut (§3.2.4)."),
    "triangular": ("triangular trade", "What only passes through a region is rerouted (§3.3.4.a)."),
}
"""The stages after the fiches that change the flows, each with its name and what it does."""

EXTRA_REGIO = "The extra-regio is balanced first, by flows to and from the other regions."


@dataclass
class Estimates:
    """A run's regional tables at each step."""

    staged: Staged

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.staged)

    @property
    def national(self) -> NationalTables:
        return self.staged.load("national", NationalTables)

    @property
    def fitted(self) -> RegionalTables:
        return self.staged.load("regional", RegionalTables)

    @property
    def final(self) -> RegionalTables:
        return self.staged.load("eqfiches", RegionalTables)

    @cached_property
    def seeded(self) -> RegionalTables:
        return before_fits(self.staged)

    @cached_property
    def keyed(self) -> RegionalTables:
        return by_keys(self.staged, self.seeded, self.evidence)

    def flows(self, stage: str) -> Floats:
        return self.staged.load(stage, Flows).flows.data

    def phase_one(
        self,
        measure: Callable[[RegionalTables], ArrayLike],
        variables: Mapping[str, str],
        subject: str = "",
    ) -> Iterator[Link]:
        """A figure by key, with evidence, and fitted.

        `variables` are those that it depends on, each with a word on its coverage, or none.
        """
        evidence, prefix = self.evidence, f"{subject}: " if subject else ""
        by_key: dict[str, list[str]] = {}
        for variable in variables:
            by_key.setdefault(evidence.key(variable), []).append(variable)
        keys = "; ".join(f"{', '.join(names)} by {key}" for key, names in by_key.items())
        note = f"The region's share of the national cells: {keys}." if keys else ""
        if {codes.OUTPUT, codes.INTERMEDIATE_USE} & set(variables):
            note += f" Industry totals come from {evidence.industry_totals()}."
        yield Link(f"{prefix}key", measure(self.keyed), note)

        found = [
            f"{variable}: {sources}{f'; {coverage}' if coverage else ''}."
            for variable, coverage in variables.items()
            if (sources := evidence.sources(variable))
        ]
        note = " ".join(found) or "The dataset has none beyond the key."
        yield Link(f"{prefix}evidence", measure(self.seeded), note)

        moved = evidence.fits(variables)
        note = "The estimates are fitted to the national cells and the regional accounts."
        note += f" Share of all cells moved: {moved}." if moved else ""
        yield Link(f"{prefix}fit", measure(self.fitted), note)

    def fiches(
        self, measure: Callable[[RegionalTables, Floats], ArrayLike], subject: str = ""
    ) -> Iterator[Link]:
        """A link for each fiche that changes the figure, which depends on tables and flows."""
        prefix = f"{subject}: " if subject else ""
        before = measure(self.fitted, self.flows("initial"))
        for fiche in after_each_fiche(self.staged):
            level = measure(fiche.tables, fiche.flows)
            if not np.allclose(level, before, rtol=DUST, atol=0):
                yield Link(f"{prefix}fiche {fiche.name}", level, f"Reason: {fiche.reason}")
                before = level
