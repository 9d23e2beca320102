"""The links that every chain shares: key, evidence and fit of phase 1, then each fiche."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pipeline.accounts import codes
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables
from pipeline.method.ledger import DUST
from pipeline.review import terms
from pipeline.review.evidence import Evidence
from pipeline.review.explain.chain import Link
from pipeline.review.explain.reading import name
from pipeline.review.history import after_each_fiche, before_fits, by_keys
from pipeline.store.staged import Staged

_AFTER = {stage: terms.capitalised(words) for stage, words in terms.BALANCING_STEPS.items()}
BALANCING = {
    "indifference": (
        "indifference",
        _AFTER["indifference"],
        "It makes no difference where collective government services are produced. So each region "
        "gets them from all regions, in proportion to the output that those have left (the "
        "indifference method, §3.2.2).",
    ),
    "csdp": (
        "c-SDP",
        _AFTER["csdp"],
        "A region with more supply than use of a product sends more to regions that are short of "
        "it, as far as its own supply allows (the step c-SDP, §3.2.3).",
    ),
    "sdpmin": (
        "SDP-min",
        _AFTER["sdpmin"],
        "A region that still has more supply than use of a product gets less of it from other "
        "regions, until every region is in balance (the step SDP-min, §3.2.4).",
    ),
    "triangular": (
        "triangular trade",
        "After rerouting trade that only passes through a region",
        "What a region buys from a second region and sells on to a third now goes straight from "
        "the second to the third (triangular trade, §3.3.4.a).",
    ),
}
"""The stages after the fiches that change the flows: the step, its description and its note."""

EXTRA_REGIO = (
    "After balancing the extra-regio",
    "The extra-regio is the territory that belongs to no region, such as embassies. It sends its "
    "surplus of a product to the regions, and gets what it lacks from them.",
)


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

    def region(self, position: int) -> str:
        """A region's name, for a sentence."""
        return name(self.staged, "regions", self.staged.space.regions[position])

    def keys(self, variables: Iterable[str]) -> str:
        """What these variables are split by, to follow a region's share of them."""
        keys = dict.fromkeys(map(self.evidence.key, variables))
        return "by " + terms.joined(f"its {key}" for key in keys)

    def flows(self, stage: str) -> Floats:
        return self.staged.load(stage, Flows).flows.data

    def phase_one(
        self,
        measure: Callable[[RegionalTables], ArrayLike],
        variables: Mapping[str, str],
        by_key: str,
        what: str,
        subject: str = "",
    ) -> Iterator[Link]:
        """A figure by key, with evidence, and fitted.

        `variables` are those that it depends on, each with a word on its coverage, or none.
        `by_key` describes the first link, and `what` is what the other two estimate.
        """
        prefix = f"{subject}: " if subject else ""
        yield Link(f"{prefix}key", by_key, measure(self.keyed), self._key_note(variables))
        description = f"{what}, as first estimated from the sources"
        note = self._evidence_note(variables)
        yield Link(f"{prefix}evidence", description, measure(self.seeded), note)
        description = f"{what}, fitted to national and regional totals"
        yield Link(f"{prefix}fit", description, measure(self.fitted), self._fit_note(variables))

    def fiches(
        self, measure: Callable[[RegionalTables, Floats], ArrayLike], what: str, subject: str = ""
    ) -> Iterator[Link]:
        """A link for each fiche that changes the figure, which depends on tables and flows."""
        prefix = f"{subject}: " if subject else ""
        before = measure(self.fitted, self.flows("initial"))
        for fiche in after_each_fiche(self.staged):
            level = measure(fiche.tables, fiche.flows)
            if not np.allclose(level, before, rtol=DUST, atol=0):
                description = f"{what}, corrected by the fiche {fiche.name}"
                note = f"{terms.FICHE}\nReason: {fiche.reason}"
                yield Link(f"{prefix}fiche {fiche.name}", description, level, note)
                before = level

    def _key_note(self, variables: Collection[str]) -> str:
        lines = [
            f"For {codes.named(variable)}, the key is each region's {self.evidence.key(variable)}."
            for variable in variables
        ]
        if {codes.OUTPUT, codes.INTERMEDIATE_USE} & set(variables):
            lines.append(f"Each industry's totals come from {self.evidence.industry_totals()}.")
        return "\n".join([terms.KEY, *lines])

    def _evidence_note(self, variables: Mapping[str, str]) -> str:
        lines = [
            f"Sources for {codes.named(variable)} as a whole: {sources}."
            + (f" In this region, {coverage}." if coverage else "")
            for variable, coverage in variables.items()
            if (sources := self.evidence.sources(variable))
        ]
        evidence = self.evidence
        if others := [v for v in variables if evidence.accounts(v) and not evidence.sources(v)]:
            lines.append(
                f"For {terms.joined(map(codes.named, others))}, the only source is the regional "
                "accounts. The fit to those starts from proportional shares, which may differ "
                "from the key above."
            )
        return "\n".join(lines) or "The dataset has no further source, so the key's shares stand."

    def _fit_note(self, variables: Collection[str]) -> str:
        note = "The first estimates are scaled until the regions add up to the national tables"
        if given := self.evidence.accounts(*variables):
            note += ". Each region's share is kept as near as possible to that in the regional "
            note += f"accounts, which give {given}."
        elif {codes.OUTPUT, codes.INTERMEDIATE_USE} & set(variables):
            note += " and each regional industry meets its totals."
        else:
            note += "."
        if moved := self.evidence.fits(variables):
            note += f"\nOver all regions and products, the changes (signs ignored) are {moved}."
        return note
