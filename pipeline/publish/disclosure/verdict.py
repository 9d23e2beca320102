"""Decide what a release merges, or why there can be none."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError, listed
from pipeline.firms.contributions import Contributions
from pipeline.publish.disclosure import pins
from pipeline.publish.disclosure.figures import INDUSTRY, PRODUCT, build_figures
from pipeline.publish.disclosure.risks import Grouping, Risk, find_risks, is_national
from pipeline.publish.disclosure.search import AXES, Search
from pipeline.publish.merges import Merges

_REASONS = ["region", "variable", INDUSTRY, PRODUCT, "rules", "status", "still_broken"]


def _reason_table(rows: list[dict[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=_REASONS, dtype="str").fillna("")


@dataclass(frozen=True)
class Verdict:
    """The outcome of the control. Nothing may be published while `refusal` has a line.

    `reasons` tells which regional figure broke which rule, and is for staging only. `proposal` has
    the form of the table `merges`, and keeps what is pinned. Warnings and refusals name no region
    together with a code, and no rule.
    """

    merges: Merges = field(default_factory=Merges)
    reasons: pd.DataFrame = field(default_factory=lambda: _reason_table([]))
    proposal: pd.DataFrame = field(default_factory=lambda: pins.pin_table([]))
    warnings: list[str] = field(default_factory=list)
    refusal: list[str] = field(default_factory=list)


def control(
    dataset: Dataset, tables: Path, contributions: Contributions | None, has_extracts: bool
) -> Verdict:
    """Test the working-level `tables` against the contributions found in the extracts.

    Pinned merges are applied as they stand; without any, the proposal is. Raises InputError only
    for a malformed table `merges`.
    """
    is_pinned = pins.TABLE in dataset.tables
    if not is_pinned and not has_extracts:
        return Verdict()
    if faults := pins.pin_faults(dataset):
        raise InputError(*faults)
    pinned = pins.pins_of(dataset)
    if contributions is None:
        untested = "No disclosure rule was tested: no firm has both an industry and a region."
        warnings = [untested] if has_extracts else []
        return Verdict(pins.as_merges(pinned), proposal=pinned, warnings=warnings)

    search = Search(dataset, find_risks(dataset, build_figures(dataset, tables, contributions)))
    start = pins.as_grouping(dataset, pinned)
    proposed = search.propose(start)
    proposal = pins.as_pins(dataset, proposed)
    applied, table = (start, pinned) if is_pinned else (proposed, proposal)
    merges = pins.as_merges(table)
    still_open = [risk for risk in search.risks if search.broken(risk, applied)]
    return Verdict(
        merges,
        _reason_table([_reason(dataset, search, risk, applied) for risk in search.risks]),
        proposal,
        [] if still_open else _warnings(dataset, search.risks, merges, is_pinned),
        _refusal(dataset, still_open, search.hopeless, merges),
    )


def _codes(dataset: Dataset, risk: Risk) -> dict[str, str]:
    labels = {INDUSTRY: dataset.space.industries, PRODUCT: dataset.space.products}
    return {axis: labels[axis][n] for axis, n in zip(risk.figure.axes, risk.at, strict=True)}


def _reason(dataset: Dataset, search: Search, risk: Risk, applied: Grouping) -> dict[str, str]:
    broken = search.broken(risk, applied)
    if broken:
        status = "no merge helps" if risk in search.hopeless else "unsafe"
    elif is_national(risk, dataset.settings.disclosure):
        status = "merged, but shown by the national tables"
    else:
        status = "merged"
    return {
        "region": dataset.space.regions[risk.region],
        "variable": risk.figure.variable,
        **_codes(dataset, risk),
        "rules": "; ".join(risk.rules),
        "status": status,
        "still_broken": "; ".join(broken),
    }


def _warnings(dataset: Dataset, risks: list[Risk], merges: Merges, is_pinned: bool) -> list[str]:
    warnings = []
    if risks and not is_pinned:
        groups = [
            f"{len(renamed)} {name} as {listed(dict.fromkeys(renamed.values()))}"
            for name, renamed in (("industries", merges.industries), ("products", merges.products))
            if renamed
        ]
        warnings.append(
            f"To protect firms, this release publishes {' and '.join(groups)}. irio chose these "
            "merges itself. A later release may merge otherwise, and comparing the two could then "
            f"reveal a firm. Review the merges, and save them in the dataset as {pins.TABLE}.csv: "
            'irio sql NAME "SELECT * FROM disclosure.proposal" --csv prints that file.'
        )
    if national := sum(is_national(risk, dataset.settings.disclosure) for risk in risks):
        warnings.append(
            f"Figures that could reveal a firm and lie in one region alone: {national}. This "
            "release merges them, but they can still be read from unmerged national tables. The "
            "staged table disclosure.reasons lists them."
        )
    return warnings


def _refusal(
    dataset: Dataset, still_open: list[Risk], hopeless: set[Risk], merges: Merges
) -> list[str]:
    renamed = {INDUSTRY: merges.industries, PRODUCT: merges.products}
    curable = [_codes(dataset, risk) for risk in still_open if risk not in hopeless]
    lines = []
    for axis in AXES:
        if unsafe := sorted({renamed[axis].get(c[axis], c[axis]) for c in curable if axis in c}):
            lines.append(
                f"{pins.TABLE}: the release is refused, because {axis} {listed(unsafe)} would "
                "reveal a firm. Merge more codes, as the staged table disclosure.proposal does. "
                "The table disclosure.reasons says which figures fail."
            )
    if regions := sorted({risk.region for risk in still_open if risk in hopeless}):
        names = listed(dataset.space.regions[region] for region in regions)
        lines.append(
            f"regions: the release is refused, because the firms of {names} cannot be hidden by "
            "merging industries, or products of one kind. Join the region to another, or review "
            "[disclosure] in dataset.toml. The staged table disclosure.reasons says which "
            "figures fail."
        )
    return lines
