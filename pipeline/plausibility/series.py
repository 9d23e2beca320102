"""The regional accounts as tables by region and code, so that variables can be compared."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from pipeline.accounts import codes
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, at, ratio, shares, where
from pipeline.method.regional.accounts.figures import TOTAL, Figures
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.suppressed import by_key
from pipeline.plausibility.judge import Judge

WHOLE = 0.9
"""Figures measure a region if their codes make up this share of the national amount."""


@dataclass(frozen=True)
class Series:
    """One variable by one classification. `weights` are national amounts by code, or the like.

    Its `importance` is the national amount over value added, and at most 1.
    """

    figures: Figures
    weights: Array
    importance: float

    @property
    def variable(self) -> str:
        return self.figures.variable

    @property
    def by(self) -> str:
        return self.figures.by

    @property
    def name(self) -> str:
        return series_name(self.variable, self.by)

    @cached_property
    def cells(self) -> Array:
        """By region and code. A figure for a group is spread over it as the nation's is."""
        cells, weights = self.figures.cells, self.weights + 1e-9 * self.weights.sum() + 1e-300
        within = ratio(weights, cells.spread(cells.sum(weights)))
        return cells.spread(by_key(self.figures, weights)) * within

    @cached_property
    def is_hidden(self) -> Array:
        """By region and code, where the figure is suppressed."""
        return self.figures.cells.spread(self.figures.suppressed)

    @cached_property
    def coverage(self) -> float:
        """The share of the national amount in the codes that have figures."""
        of_nation = shares(self.weights, over=self.figures.codes.name)
        return float((of_nation * self.figures.covered).sum())

    @cached_property
    def pool_names(self) -> list[str]:
        """Each pool of codes goes by the name of its widest figure."""
        pairs = zip(self.figures.pools.of.data.tolist(), self.figures.rows, strict=True)
        names = {pool: row.name for pool, row in sorted(pairs, key=lambda pair: len(pair[1].codes))}
        return [names[pool] for pool in range(len(names))]


def series_name(variable: str, by: str) -> str:
    return codes.named(variable) + ("" if by == TOTAL else f" by {by}")


def all_series(judge: Judge) -> dict[tuple[str, str], Series]:
    """By variable and classification: industry, product or total."""
    accounts, found = RegionalAccounts(judge.dataset, Journal()), {}
    for variable, by in judge.dataset.regional_figures:
        if by in ("industry", "product", TOTAL) and (figures := accounts.figures(variable, by)):
            weights = abs(_weights(judge, figures))
            importance = 1.0
            if variable in (*codes.FINAL_USES, *codes.IMPORTS):
                importance = min(abs(judge.by_product(variable)).sum() / judge.value_added, 1.0)
            found[variable, by] = Series(figures, weights, importance)
    return found


def usual_size(every: Collection[Series], made: Array) -> Array:
    """Each region's share of the economy, even if the variable behind `made` has left it out."""
    totals = [series.cells.sum_by("region") for series in every if series.coverage >= WHOLE]
    by_others = sum(shares(total, over="region") for total in totals if (total > 0).any())
    return shares(where(made > 0, made, by_others / max(len(totals), 1)), over="region")


def _weights(judge: Judge, figures: Figures) -> Array:
    national, variable = judge.national, figures.variable
    if figures.by == TOTAL:
        return Array([1.0], [figures.codes])
    if figures.by == "product":
        return judge.by_product(variable)
    if variable == codes.OUTPUT:
        return national.output.sum("product")
    if variable == codes.INTERMEDIATE_USE:
        return judge.space.relabel(national.use, account="industry").sum("product")
    wages = at(national.value_added, component=codes.COMPENSATION)
    is_labour = variable in (codes.COMPENSATION, codes.EMPLOYMENT) and wages.any()
    return wages if is_labour else national.value_added.sum("component")
