"""Decide what a release merges and takes from keys, or why there can be none."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError
from pipeline.accounts.tables import RegionalTables
from pipeline.firms.contributions import Contributions
from pipeline.publish.disclosure import findings, pins
from pipeline.publish.disclosure.cells import keyed_cells
from pipeline.publish.disclosure.figures import build_figures
from pipeline.publish.disclosure.outsider import Outsider
from pipeline.publish.disclosure.ranges import Audit
from pipeline.publish.disclosure.risks import Grouping, find_risks
from pipeline.publish.disclosure.search import AXES, Search, regroup
from pipeline.publish.earlier import Earlier
from pipeline.publish.level import Level
from pipeline.publish.merges import Merges


@dataclass(frozen=True)
class Verdict:
    """The outcome of the control. Nothing may be published while `refusal` has a line.

    `reasons` tells which regional figure broke which rule, `ranges` how closely a reader can then
    work it out, and `keyed` has the rows of `Keyed`. All three are for staging only. `proposal` has
    the form of the table `merges`, and keeps what is pinned. Warnings and refusals name no region
    together with a code, and no rule.
    """

    merges: Merges = field(default_factory=Merges)
    proposal: pd.DataFrame = field(default_factory=lambda: pins.pin_table([]))
    reasons: pd.DataFrame = field(default_factory=pd.DataFrame)
    ranges: pd.DataFrame = field(default_factory=pd.DataFrame)
    keyed: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: list[str] = field(default_factory=list)
    refusal: list[str] = field(default_factory=list)


def control(
    dataset: Dataset,
    tables: RegionalTables,
    contributions: Contributions | None,
    has_extracts: bool,
    earlier: Sequence[Earlier] = (),
) -> Verdict:
    """Test the working-level `tables` against the contributions found in the extracts.

    Pinned merges are applied as they stand; without any, the proposal is. Raises InputError only
    for a malformed table `merges`.
    """
    if faults := pins.pin_faults(dataset):
        raise InputError(*faults)
    is_pinned, pinned = pins.TABLE in dataset.tables, pins.pins_of(dataset)
    own, outsider = pins.as_grouping(dataset, pinned), Outsider.of(dataset, earlier)
    if contributions is None:
        proposal = pins.as_pins(dataset, _with_earlier_merges(own, outsider))
        return _untested(dataset, proposal, has_extracts, earlier)

    figures = build_figures(dataset, tables, contributions)
    linked = (figures.by_industry, figures.value_added)
    audit = Audit(dataset.settings.disclosure, linked, outsider)
    search = Search(dataset, find_risks(dataset, figures), audit)
    proposed = search.propose(own, own if is_pinned else _with_earlier_merges(own, outsider))
    proposal = pins.as_pins(dataset, proposed)
    applied, table = (own, pinned) if is_pinned else (proposed, proposal)
    merges = pins.as_merges(table)
    outcome = findings.Outcome(dataset, search, applied, merges, earlier)
    return Verdict(
        merges,
        proposal,
        outcome.reasons(),
        outcome.ranges(),
        keyed_cells(Level(dataset, merges), tables, figures, contributions).rows(),
        [*findings.unseen_firms(figures.unseen), *outcome.warnings(is_pinned)],
        outcome.refusal(),
    )


def _with_earlier_merges(grouping: Grouping, outsider: Outsider) -> Grouping:
    """The finest grouping that keeps these merges, and those of every earlier release."""
    released = outsider.without_public()
    for axis in AXES:
        for found in released.sums(axis):
            if len(found.codes) > 1:
                grouping = regroup(grouping, axis, released.linked(axis, found.codes, grouping))
    return grouping


def _untested(
    dataset: Dataset, proposal: pd.DataFrame, has_extracts: bool, earlier: Sequence[Earlier]
) -> Verdict:
    """Without firms, nothing tells which of the earlier merges could go. So all of them stay."""
    untested = "No disclosure rule was tested: no firm has both an industry and a region."
    warnings, pinned = [untested] if has_extracts else [], pins.pins_of(dataset)
    if pins.as_grouping(dataset, proposal) == pins.as_grouping(dataset, pinned):
        return Verdict(pins.as_merges(pinned), pinned, warnings=warnings)
    if len(pinned):
        return Verdict(proposal=proposal, refusal=[findings.kept_merges(earlier, is_refused=True)])
    warnings.append(findings.kept_merges(earlier, is_refused=False))
    return Verdict(pins.as_merges(proposal), proposal, warnings=warnings)
