"""Regions that are not what the list says: copies, sums of others, or a false extra-regio."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import Check
from pipeline.accounts.labelled import Array, at, codes_where, plain, shares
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
        has_several = int(np.count_nonzero(table.loc[region])) > 1
        if has_several or len(parts) + 1 >= (~judge.space.in_extra_regio).sum():  # or it is chance
            judge.weigh(
                Check.COUNTED_TWICE,
                str(region),
                f"The figures of region {region} are the sums of those of {listed(parts)}. If it "
                "holds them, remove it from regions and regional_accounts.",
                float(at(size, region=region)),
                is_clear=has_several or len(parts) >= _FEWEST_ALIKE,
            )


def check_repeats(
    judge: Judge, every: Collection[Series], size: Array, adding_up: Collection[str]
) -> None:
    """Figures that were copied from one region to another.

    Regions that are alike in a variable that is `adding_up` to the nation really are alike.
    """
    found = [(series, *group) for series in every for group in _alike(judge, series)]
    twins = [set(regions) for series, regions, _ in found if series.variable in adding_up]
    for series, regions, filled in found:
        if not any(set(regions) <= others for others in twins):
            sizes = at(size, region=regions)
            judge.weigh(
                Check.REPEATED_FIGURES,
                " ".join([series.variable, *regions[:2]]),
                f"The regions {listed(regions)} have the very same figures of {series.name}. Check "
                "for a copy, or for one region under two codes.",
                sizes.sum() - sizes.max(),
                is_clear=filled >= _FEWEST_ALIKE,
            )


def _alike(judge: Judge, series: Series) -> Iterator[tuple[list[str], int]]:
    """Each set of regions with the same figures, and how many of those are not zero."""
    cells = series.figures.code_pools.sum(series.cells * ~series.is_hidden)
    groups: dict[tuple[float, ...], list[str]] = {}
    for region, row in zip(judge.space.regions, plain(cells, "region", "pool"), strict=True):
        groups.setdefault(tuple(row.round(9)), []).append(region)
    for figures, regions in groups.items():
        filled = int(np.count_nonzero(figures))
        if filled and len(regions) > 1 and max(filled, len(regions)) >= _FEWEST_ALIKE:
            yield regions, filled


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
