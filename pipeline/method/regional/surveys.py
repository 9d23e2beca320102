"""From a survey of firms to a first estimate for each regional industry (§3.1.1.a, §3.1.2.a)."""

from dataclasses import dataclass

from pipeline.accounts.labelled import (
    Array,
    maximum,
    minimum,
    negative_part,
    normalised,
    positive_part,
    ratio,
    shares,
)
from pipeline.accounts.tables import CROSS, Tables, table

_MOST_WEIGHT = 0.98  # the national structure always keeps some weight, so every cell can be fitted
_MOST_FOR_RECORDS = 0.9


@dataclass(frozen=True)
class Survey(Tables):
    """What the surveyed firms sell or buy (note 18)."""

    typical: Array = table(CROSS, "Of the firms that stand for others, with survey weights")
    atypical: Array = table(CROSS, "Of the firms that stand only for themselves")
    sampled: Array = table(("region", "industry"), "The typical firms' total, without weights")


def sample_weight(survey: Survey, totals: Array, enough: float) -> Array:
    """By region and industry, the weight of the region's own sample: coverage / `enough`.

    Coverage is the typical firms' share of the industry's total, less its atypical firms.
    """
    coverage = ratio(survey.sampled, positive_part(totals - survey.atypical.sum("product")))
    return (coverage / enough).clip(0, _MOST_WEIGHT) * survey.typical.any("product")


def intensity(recorded: Array, national: Array, totals: Array) -> Array:
    """How much more of a product a regional industry sells or buys than the same one elsewhere.

    `recorded` is what the VAT file and customs show, by region, product and industry. The factor
    is drawn towards 1 as far as they miss the national cell, or cover little of the region.
    """
    structure = normalised(recorded, over="product")
    average = (structure * shares(totals, over="region")).sum("region")
    relative = ratio(structure, average, otherwise=1)
    agreement, coverage = _completeness(recorded, national, totals)
    return 1 + (relative - 1) * _MOST_WEIGHT * agreement * coverage


def towards_recorded(estimate: Array, recorded: Array, national: Array, totals: Array) -> Array:
    """Not in the paper: where the records add up to the national cell, they rank over a sample.

    weight of the regions' recorded shares = 0.9 × agreement² × coverage
    """
    agreement, coverage = _completeness(recorded, national, totals)
    weight = _MOST_FOR_RECORDS * agreement**2 * coverage
    return (1 - weight) * estimate + weight * normalised(recorded, over="region") * national


def _completeness(recorded: Array, national: Array, totals: Array) -> tuple[Array, Array]:
    """How well the records agree with each national cell, and cover each regional industry."""
    seen, whole = recorded.sum("region"), positive_part(national)
    usual = ratio(seen.sum("product"), whole.sum("product"))
    coverage = ratio(ratio(recorded.sum("product"), totals), usual).clip(0, 1)
    return ratio(minimum(seen, whole), maximum(seen, whole)), coverage


def extrapolate(
    survey: Survey, national: Array, totals: Array, enough: float, tilt: Array | float = 1.0
) -> Array:
    """A first table by region, product and industry, with the signs and zeros of `national`.

        atypical firms + (total - atypical firms) × (w × sample structure + (1 - w) × normal one)

    w is the `sample_weight`. The normal structure is the nation's less the atypical firms
    (note 19), times `tilt`. Negative national cells are split by the industries' `totals`.
    """
    positive = positive_part(national)
    size = totals * ratio(positive.sum("product"), national.sum("product"), otherwise=1)
    atypical = positive_part(survey.atypical) * (positive > 0)
    atypical *= ratio(_MOST_WEIGHT * size, atypical.sum("product"), otherwise=1).clip(0, 1)
    normal = maximum(positive - atypical.sum("region"), (1 - _MOST_WEIGHT) * positive)
    normal = normalised(tilt * normal, over="product")
    sample = _sample_structure(positive_part(survey.typical) * (positive > 0), normal)
    weight = sample_weight(survey, totals, enough)
    others = (sample * weight + normal * (1 - weight)) * (size - atypical.sum("product"))
    return atypical + others + shares(totals, over="region") * negative_part(national)


def _sample_structure(typical: Array, normal: Array) -> Array:
    """A product that no typical firm of the industry reports, anywhere, keeps its normal share."""
    reported = typical.any("region")
    within = shares(typical, normal * reported, over="product")
    return within * (normal * reported).sum("product") + normal * ~reported


def completed_by_key(
    observed: Array, national: Array, key: Array, over: str | tuple[str, ...] = "region"
) -> Array:
    """Split `national` as the observations are, and the part that they do not cover by `key`."""
    seen = observed.sum(*((over,) if isinstance(over, str) else over))
    missing = maximum(abs(national) - seen, (1 - _MOST_WEIGHT) * abs(national))
    return shares(observed + shares(abs(key), over=over) * missing, over=over) * national
