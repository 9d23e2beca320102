"""Regions that are not what the list says: copies, sums of others, or a false extra-regio."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import Check
from pipeline.accounts.labelled import Array, at, codes_where, shares
from pipeline.plausibility.judge import Judge
from pipeline.plausibility.series import Series
from pipeline.sources.importing.sums import find_sums

_LARGEST_EXTRA_REGIO = 0.25  # of the economy, which offshore oil may reach
_FEWEST_ALIKE = 3  # figures, for regions to share them by more than chance


def check_nesting(judge: Judge, every: Collection[Series], size: Array) -> None:
    """A region whose figures are the sums of its neighbours', in the list or in order of codes."""
    sums = [
        series.figures.code_pools.sum(series.cells).transpose("region", "pool") for series in every
    ]
    if not sums:
        return
    table = pd.DataFrame(np.hstack([cells.data for cells in sums]), judge.space.regions)
    for region, parts in (find_sums(table) or find_sums(table.sort_index())).items():
        judge.weigh(
            Check.COUNTED_TWICE,
            str(region),
            f"The figures of region {region} are the sums of those of {listed(parts)}. If it holds "
            "them, remove it from regions and regional_accounts.",
            float(at(size, region=region)),
            is_clear=bool(np.count_nonzero(table.loc[region]) > 1) or len(parts) > _FEWEST_ALIKE,
        )


def check_repeats(judge: Judge, every: Collection[Series], size: Array) -> None:
    """Figures that were copied from one region to another."""
    regions = np.array(judge.space.regions)
    for series in every:
        cells = series.figures.code_pools.sum(series.cells * ~series.is_hidden)
        rows = cells.transpose("region", "pool").data
        kinds = pd.factorize(np.array([row.round(9).tobytes() for row in rows], object))[0]
        for kind in np.flatnonzero(np.bincount(kinds) > 1):
            alike = kinds == kind
            filled = np.count_nonzero(rows[alike][0])
            if filled >= _FEWEST_ALIKE or (filled and alike.sum() >= _FEWEST_ALIKE):
                judge.weigh(
                    Check.REPEATED_FIGURES,
                    " ".join([series.variable, *regions[alike][:2]]),
                    f"The regions {listed(regions[alike])} have the very same figures of "
                    f"{series.name}. Check for a copy, or for one region under two codes.",
                    float(size.data[alike].sum() - size.data[alike].max()),
                    is_clear=bool(filled >= _FEWEST_ALIKE),
                )


def check_extra_regio(judge: Judge, every: Collection[Series], size: Array) -> None:
    """Nobody lives in the extra-regio, and the method gives it no consumption."""
    residents = (codes.POPULATION, codes.DISPOSABLE_INCOME, codes.HOUSEHOLDS)
    found = [
        shares(s.cells.sum_by("region"), over="region") for s in every if s.variable in residents
    ]
    for region in codes_where(judge.space.in_extra_regio):
        people = max((float(at(share, region=region)) for share in found), default=0.0)
        made = float(at(size, region=region))
        judge.weigh(
            Check.EXTRA_REGIO,
            region,
            f"Region {region} is marked extra_regio, but has {made:.1%} of value added and "
            f"{people:.1%} of the residents. In regions, mark only territory where nobody lives.",
            max(people, made * (made > _LARGEST_EXTRA_REGIO)),
        )
