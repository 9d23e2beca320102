"""The three rules, on one figure: the number of firms, (n, k) dominance, and p%."""

from typing import Any

import numpy as np

from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.accounts.space import Floats, Mask

FEW_FIRMS = "minimum firms"
DOMINANCE = "dominance"
P_PERCENT = "p%"

_ROUNDING = 1e-9
_TINY = 1e-100


def broken_rules(firms: Floats, total: float, settings: DisclosureSettings) -> dict[str, float]:
    """The rules that a figure breaks, each with how far it is from passing, from 0 to 1.

    `firms` has one positive amount for each known firm. The rest of `total` belongs to firms
    that are smaller, and to government.

    >>> list(broken_rules(np.array([90.0, 6.0, 4.0]), 100.0, DisclosureSettings()))
    ['dominance', 'p%']
    >>> broken_rules(np.array([90.0, 6.0, 4.0]), 120.0, DisclosureSettings())
    {}
    """
    if len(firms) == 0 or total <= 0:
        return {}
    gaps = shortfalls(np.sort(firms)[::-1], total, settings)
    return {rule: float(gap) for rule, gap in gaps.items() if gap > _ROUNDING}


def is_unsafe(ranked: Floats, total: Floats, settings: DisclosureSettings) -> Mask:
    """Which of many figures break a rule. `ranked` has a column of falling amounts for each."""
    return np.any([gap > _ROUNDING for gap in shortfalls(ranked, total, settings).values()], axis=0)


def shortfalls(ranked: Floats, total: Any, settings: DisclosureSettings) -> dict[str, Any]:
    """For each rule, a number that is positive where it is broken."""
    count = (ranked > 0).sum(axis=0)
    few = (count > 0) & (ranked.sum(axis=0) >= settings.minimum_coverage * total)
    dominant, estimable = _least_totals(ranked, settings)
    return {
        FEW_FIRMS: few * (settings.minimum_firms - count) / max(settings.minimum_firms, 1),
        DOMINANCE: (dominant - total) / np.maximum(dominant, _TINY),
        P_PERCENT: (estimable - total) / np.maximum(estimable, _TINY),
    }


def least_safe_total(firms: Floats, settings: DisclosureSettings) -> float:
    """The smallest figure in which these firms pass the dominance rule and the p% rule."""
    return float(max(_least_totals(np.sort(firms)[::-1], settings)))


def _least_totals(ranked: Floats, settings: DisclosureSettings) -> tuple[Any, Any]:
    return (
        ranked[: settings.dominance_firms].sum(axis=0) * 100 / settings.dominance_percent,
        ranked[:2].sum(axis=0) + ranked[0] * settings.p_percent / 100,
    )


def firms_that_matter(settings: DisclosureSettings) -> int:
    """No rule looks further down a figure's firms than this."""
    return max(settings.minimum_firms, settings.dominance_firms, 2)
