"""The [plausibility] section of dataset.toml."""

from dataclasses import dataclass

from pipeline.accounts.settings.base import setting


@dataclass(frozen=True)
class PlausibilitySettings:
    least_share: float = setting(
        0.003, "A doubt about less than this share of the national amount is not reported.", 0, 1
    )
    serious_share: float = setting(
        0.02, "A finding about at least this share of the national amount may be serious.", 0, 1
    )
    vintage_gap: float = setting(
        0.02, "The share by which revisions may part the regions' sum from the nation.", 0
    )
    sum_ratio: float = setting(
        1.2, "How many times more or less than the nation the regions or a source may have.", 1
    )
    size_ratio: float = setting(
        1.4, "How many times a region's shares of two closely related variables may differ.", 1
    )
    industry_ratio: float = setting(
        1.7, "The same, for a region's shares within one industry or product.", 1
    )
    industries_per_group: float = setting(
        3.0, "How many industries may rest on one regional figure, on average.", 1
    )
    distance_ratio: float = setting(
        3.0, "How many times distances and areas may differ from what the coordinates say.", 1
    )
    extract_ratio: float = setting(
        1.4, "How many times more or less than the accounts a firm extract may have.", 1
    )
    repeated_share: float = setting(
        0.1, "The share of an extract's lines that may repeat others.", 0, 1
    )
    negative_multiplier: float = setting(
        0.01, "How far below zero a cell of the Leontief inverse may be.", 0
    )
    release_change: float = setting(
        0.05, "The share of a variable that may lie elsewhere than in the newest release.", 0, 1
    )
