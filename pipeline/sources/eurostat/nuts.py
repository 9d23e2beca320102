"""Choose NUTS regions that cover a country once, though files mix the editions of NUTS."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.accounts.errors import InputError, listed
from pipeline.sources.wording import amount

_CODE = re.compile(r"[A-Z]{2}[0-9A-Z]{0,3}")
_FORMER = re.compile(r"\(NUTS \d{4}\)")  # how Eurostat labels a code that it has discontinued
_GAP = 2e-3  # between a region and the sum of its parts, beyond which it is not rounding
_LARGEST_SHORTFALL = 0.1
_MOST_SIBLINGS = 22


@dataclass(frozen=True)
class Evidence:
    """What the files show of each code."""

    source: str  # the table that `values` come from
    values: Mapping[str, float]  # NaN where a code is listed without a figure
    withheld: frozenset[str]
    support: Mapping[str, int]  # how many tables have a figure for the code
    labels: Mapping[str, str]

    def is_former(self, code: str) -> bool:
        """Whether the code's label says that it is of an earlier edition."""
        return bool(_FORMER.search(self.labels.get(code, "")))


def is_region(code: str) -> bool:
    """Whether the code is a country or a NUTS region, and not an aggregate or 'unknown'."""
    return bool(_CODE.fullmatch(code)) and not code[2:].startswith("X")


def is_extra_regio(code: str) -> bool:
    """Whether the code is that of activity in no region, at any level."""
    return code[2:3] == "Z"


def choose_regions(country: str, level: int, evidence: Evidence, notes: list[str]) -> list[str]:
    """The regions at a level, without the extra-regio."""
    regions, _ = _cover(country, level + 2, evidence, notes)
    return [region for region in regions if not is_extra_regio(region)]


def _cover(code: str, length: int, seen: Evidence, notes: list[str]) -> tuple[list[str], float]:
    """The regions within a code, and its figure."""
    own = seen.values.get(code, np.nan)
    below = sorted({c[: len(code) + 1] for c in seen.values if c.startswith(code) and c != code})
    if len(code) >= length and not np.isnan(own):
        return [code], own
    said: dict[str, list[str]] = {child: [] for child in below}
    covers = {child: _cover(child, length, seen, said[child]) for child in below}
    sizes = {child: size for child, (_, size) in covers.items() if not np.isnan(size)}
    kept = _one_edition(code, own, sizes, seen, notes)
    total = sum(sizes[child] for child in kept) if kept else np.nan
    if len(code) >= length:
        return [code], total
    if not total >= own * (1 - _GAP):  # some parts may have no figure
        blank = [c for c in below if c not in sizes and not is_extra_regio(c)]
        real = [
            c
            for c in blank
            if c in seen.withheld or (seen.support.get(c) and not seen.is_former(c))
        ]
        hidden = real or (blank if own > 0 else [])
        if not kept and not hidden and len(code) > 2:
            notes += [f"{code} has no figures for its parts, and is kept as one region."]
            return [code], own
        if np.isnan(own) and (unsure := [c for c in blank if c not in hidden]):
            notes.append(
                f"{listed(unsure)}: left out, since no table has a figure for these codes."
            )
        if not hidden and total < own:
            _report_shortfall(code, own, total, seen.source, notes)
        kept = sorted([*kept, *hidden])
    notes += [note for child in kept for note in said[child]]
    regions = [region for child in kept for region in covers[child][0]]
    return regions, total if np.isnan(own) else own


def _one_edition(
    code: str, own: float, sizes: Mapping[str, float], seen: Evidence, notes: list[str]
) -> list[str]:
    """The parts that add up to the whole: those that most tables know, and then the newest."""
    parts = list(sizes)
    current = [part for part in parts if not seen.is_former(part)]
    if np.isnan(own):
        kept = current or parts
    elif sum(sizes.values()) <= own + _GAP * abs(own) + 0.1 * len(parts):
        return parts
    else:
        kept = _subset(parts, own, sizes, seen) if len(parts) <= _MOST_SIBLINGS else current
        excess = sum(sizes.values()) - own
        if abs(sum(sizes[part] for part in kept) - own) > _GAP * own:
            if excess < 0.02 * own:  # a revision of the whole that has not reached its parts
                return parts
            raise InputError(
                f"In the {seen.source}, the parts of {code} ({listed(parts)}) exceed it by "
                f"{amount(excess)}, and no choice of them adds up to it. They may be of two "
                "editions of NUTS: download the table with the codes of one."
            )
    if dropped := [part for part in parts if part not in kept]:
        notes.append(
            f"{listed(dropped)}: left out, since these codes are of another edition of NUTS, and "
            f"{listed(kept)} cover their territory."
        )
    return kept


def _subset(
    parts: list[str], whole: float, sizes: Mapping[str, float], seen: Evidence
) -> list[str]:
    """Try every subset. Bit k of its number stands for part k, and newer codes sort later."""
    sums, doubt = np.zeros(1), np.zeros(1)
    most = max(seen.support.get(part, 0) for part in parts)
    for part in parts:
        sums = np.append(sums, sums + sizes[part])
        lacking = 0 if is_extra_regio(part) else most - seen.support.get(part, 0)
        doubt = np.append(doubt, doubt + lacking + seen.is_former(part) / 100)
    gaps = np.abs(sums - whole)
    close = np.flatnonzero(gaps <= gaps.min() + 2e-5 * whole)
    best = close[doubt[close] == doubt[close].min()].max()
    return [part for k, part in enumerate(parts) if best >> k & 1]


def _report_shortfall(code: str, own: float, total: float, source: str, notes: list[str]) -> None:
    gap = f"In the {source}, the parts of {code} add up to {amount(total)} of its {amount(own)}."
    if total < own * (1 - _LARGEST_SHORTFALL):
        raise InputError(f"{gap} Download the table with all regions, and the extra-regio.")
    notes.append(f"{gap} The rest is shared among the regions that are there.")
