"""The checks that need no trade between regions. `irio check` and `irio run` both make them."""

from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import positive_part, shares
from pipeline.accounts.tables import RegionalTables
from pipeline.plausibility import (
    earlier,
    national,
    negatives,
    regional_coverage,
    regional_sizes,
    regional_sums,
    regions,
    results,
)
from pipeline.plausibility.geography import check_geography
from pipeline.plausibility.judge import Judge
from pipeline.plausibility.regional_ratios import check_ratios
from pipeline.plausibility.series import all_series, usual_size
from pipeline.plausibility.sources import check_sources


def check_inputs(
    judge: Judge, tables: RegionalTables, figures: pd.DataFrame, outputs: Path
) -> None:
    """`tables` are those of phase 1, and `figures` is its log of the regional figures."""
    every = all_series(judge)
    made = shares(positive_part(tables.value_added.sum_by("region")), over="region")
    size = usual_size(every.values(), made)
    national.check_classifications(judge)
    national.check_structure(judge)
    national.check_settings(judge)
    adding_up = regional_sums.check_sums(judge, figures)
    regional_coverage.check_coverage(judge, every.values(), size)
    regional_coverage.check_groups(judge, every.values())
    regional_coverage.check_aggregates(judge)
    regional_sizes.check_sizes(judge, every.values())
    if not adding_up - {codes.GDP}:  # regions that add up to the nation are all there once
        regions.check_nesting(judge, every.values(), size)
    regions.check_repeats(judge, every.values(), size, adding_up)
    regions.check_extra_regio(judge, every.values(), made)
    check_ratios(judge, every)
    check_geography(judge, size)
    check_sources(judge, size)
    negatives.check_national_negatives(judge)
    results.check_value_added(judge, tables)
    results.check_exports(judge, tables)
    if (release := earlier.newest_release(judge, outputs)) is not None:
        earlier.check_regional_change(judge, tables, release)
