"""The three rules, on one figure: the number of firms, (n, k) dominance, and p%."""

import numpy as np

from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.accounts.space import Floats

FEW_FIRMS = "minimum firms"
DOMINANCE = "dominance"
P_PERCENT = "p%"

_ROUNDING = 1e-9


def broken_rules(firms: Floats, total: float, settings: DisclosureSettings) -> dict[str, float]:
    """The rules that a figure breaks, each with how far it is from passing, from 0 to 1.

    `firms` has one positive amount for each known firm. The rest of `total` belongs to firms
    that are smaller or unknown, and to government.

    >>> list(broken_rules(np.array([90.0, 6.0, 4.0]), 100.0, DisclosureSettings()))
    ['dominance', 'p%']
    >>> broken_rules(np.array([90.0, 6.0, 4.0]), 120.0, DisclosureSettings())
    {}
    """
    if len(firms) == 0 or total <= 0:
        return {}
    ranked = np.sort(firms)[::-1]
    broken = {}
    if len(ranked) < settings.minimum_firms and ranked.sum() >= settings.minimum_coverage * total:
        broken[FEW_FIRMS] = 1 - len(ranked) / settings.minimum_firms
    least_totals = {
        DOMINANCE: ranked[: settings.dominance_firms].sum() * 100 / settings.dominance_percent,
        P_PERCENT: ranked[:2].sum() + ranked[0] * settings.p_percent / 100,
    }
    for rule, least in least_totals.items():
        if total < least * (1 - _ROUNDING):
            broken[rule] = float(1 - total / least)
    return broken


def firms_that_matter(settings: DisclosureSettings) -> int:
    """No rule looks further down a figure's firms than this."""
    return max(settings.minimum_firms, settings.dominance_firms, 2)
