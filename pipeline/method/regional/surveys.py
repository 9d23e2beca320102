"""Extrapolating a survey to the regional industries (§3.1.1.a, §3.1.2.a)."""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats

_MOST_TRUST = 0.98  # the national structure always keeps some weight, so every cell can be fitted


@dataclass(frozen=True)
class Survey:
    """Sums by region, product and industry."""

    typical: Floats  # extrapolated; with survey weights
    atypical: Floats  # added as they are
    sampled: Floats  # region, industry: the typical firms' total, without weights


def trust(survey: Survey, totals: Floats, enough: float) -> Floats:
    """The weight of the regional sample: full once it covers the share `enough` of the industry."""
    coverage = ratio(survey.sampled, (totals - survey.atypical.sum(1)).clip(min=0))
    return np.minimum(coverage / enough, _MOST_TRUST).clip(min=0) * survey.typical.any(1)


def intensity(recorded: Floats, national: Floats, totals: Floats) -> Floats:
    """How much more of each product a regional industry sells or buys than its peers, or 1.

    `recorded` is what the VAT file and customs show by region, product and industry. It counts as
    far as it agrees with the national cell and covers the regional industry.
    """
    structure = ratio(recorded, recorded.sum(1, keepdims=True))
    relative = ratio(structure, (shares(totals)[:, None] * structure).sum(0), 1.0)
    seen, whole = recorded.sum(0), national.clip(min=0)
    agreement = ratio(np.minimum(seen, whole), np.maximum(seen, whole))
    coverage = ratio(ratio(recorded.sum(1), totals), ratio(seen.sum(0), whole.sum(0))).clip(0, 1)
    return 1 + _MOST_TRUST * agreement * coverage[:, None] * (relative - 1)


def extrapolate(
    survey: Survey, national: Floats, totals: Floats, enough: float, tilt: Floats | float = 1.0
) -> Floats:
    """A first regional table by product and industry, with the signs and zeros of `national`.

    Atypical firms are added. The rest of an industry has the structure of its typical firms,
    blended with the national one, less atypical firms, where the sample is thin; `tilt` gives
    that one a regional shape. A product that no typical firm of the industry reports, in any
    region, keeps its share of it.
    """
    positive = national.clip(min=0)
    size = totals * ratio(positive.sum(0), national.sum(0), 1.0)
    added = survey.atypical.clip(min=0) * (positive > 0)
    added *= np.minimum(ratio(_MOST_TRUST * size, added.sum(1), 1.0), 1).clip(min=0)[:, None]
    normal = np.maximum(positive - added.sum(0), (1 - _MOST_TRUST) * positive)
    normal = np.broadcast_to(normal * tilt, added.shape)
    normal = ratio(normal, normal.sum(1, keepdims=True))
    typical = survey.typical.clip(min=0) * (positive > 0)
    reported = typical.any(0)
    own = shares(typical, normal * reported, axis=1) * (normal * reported).sum(1, keepdims=True)
    own += normal * ~reported
    weight = trust(survey, totals, enough)[:, None]
    rest = (size - added.sum(1))[:, None] * (weight * own + (1 - weight) * normal)
    return added + rest + national.clip(max=0) * shares(totals)[:, None]


def completed_by_key(observed: Floats, national: Floats, key: Floats) -> Floats:
    """Observations by region, scaled to national figures; what they do not cover goes by a key."""
    missing = np.maximum(np.abs(national) - observed.sum(0), (1 - _MOST_TRUST) * np.abs(national))
    return national * shares(observed + missing * shares(np.abs(key)))
