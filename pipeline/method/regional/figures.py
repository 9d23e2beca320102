"""Regional figures of one variable, and the targets that they set as shares of national totals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask

TOTAL = "total"

_KEY_ERROR = 0.5  # relative error of a suppressed figure that is guessed from a key
_VINTAGE_ERROR = 0.02  # relative gap between vintages, where the figures do not show it


@dataclass(frozen=True)
class Figures:
    """Rows of the regional accounts. Within a region, no two rows share a code."""

    variable: str
    by: str
    names: NDArray[np.str_]  # the code or group of each row
    regions: NDArray[np.intp]
    members: Mask  # row, code
    values: Floats  # NaN where suppressed

    @property
    def named(self) -> Mask:
        """The codes that any region's rows cover."""
        return self.members.sum(0) > 0

    def rows(self, keep: Mask) -> "Figures":
        return replace(
            self,
            names=self.names[keep],
            regions=self.regions[keep],
            members=self.members[keep],
            values=self.values[keep],
        )

    def lines(self, region_count: int) -> NDArray[np.intp]:
        """The row that covers each region and code, or -1."""
        lines = np.full((region_count, self.members.shape[1]), -1)
        rows, columns = np.nonzero(self.members)
        lines[self.regions[rows], columns] = rows
        return lines

    def sums(self, table: Floats) -> Floats:
        """What a table by region and code gives for each row."""
        return (table[self.regions] * self.members).sum(1)

    def pools(self) -> list[tuple[Mask, Mask]]:
        """The rows and codes of each set of rows that overlap, directly or not."""
        pool = np.arange(self.members.shape[1])
        for group in np.unique(self.members, axis=0):
            pool[np.isin(pool, pool[group])] = pool[group].min()
        of_row = pool[self.members.argmax(1)]
        return [(of_row == name, pool == name) for name in np.unique(of_row)]


def read_figures(dataset: Dataset, variable: str, by: str, labels: list[str]) -> Figures | None:
    """The figures of a variable over `labels`, or None if none has a value.

    An aggregate beside some of its parts is reduced to the rest, so nothing counts twice.
    """
    table = dataset.tables["regional_accounts"]
    table = table[(table["variable"] == variable) & (table["by"] == by)]
    if table["value"].isna().all():
        return None
    row_group, names = pd.factorize(table["code"])
    groups = dataset.tables.get("groups")
    codes_of = (
        {} if groups is None else groups[groups["by"] == by].groupby("group")["code"].agg(set)
    )
    wanted = [codes_of.get(name, {name}) for name in names]
    membership = np.array([[by == TOTAL or code in found for code in labels] for found in wanted])
    figures = Figures(
        variable,
        by,
        names=table["code"].to_numpy(str),
        regions=dataset.space.positions("region", table["region"]),
        members=membership[row_group],
        values=table["value"].to_numpy(float),
    )
    figures = _without_nesting(figures)
    return None if np.isnan(figures.values).all() else figures


def _without_nesting(figures: Figures) -> Figures:
    members, values = figures.members.copy(), figures.values.copy()
    for region in np.unique(figures.regions):
        rows = np.flatnonzero(figures.regions == region)
        if members[rows].sum(0).max() <= 1:
            continue
        rows = rows[np.lexsort((figures.names[rows], members[rows].sum(1)))]
        for count, row in enumerate(rows):
            for part in rows[:count]:
                if not (members[part] & members[row]).any():
                    continue
                if np.isnan(values[part]) and not np.isnan(values[row]):
                    members[part] = False  # the aggregate says more than its suppressed part
                else:
                    members[row] &= ~members[part]
                    values[row] -= values[part]
    return replace(figures, members=members, values=values).rows(members.sum(1) > 0)


def by_key(figures: Figures, prior: Floats) -> Floats:
    """The figures, a suppressed one at the ratio to `prior` that its pool's other regions show."""
    known, size = ~np.isnan(figures.values), figures.sums(np.abs(prior))
    overall = float(ratio(figures.values[known].sum(), size[known].sum()))
    values = figures.values.copy()
    for rows, _ in figures.pools() if not known.all() else ():
        rate = ratio(values[rows & known].sum(), size[rows & known].sum(), overall)
        values[rows & ~known] = rate * size[rows & ~known]
    return values


def completed(
    figures: Figures, prior: Floats, national: Floats | None, totals: Figures | None
) -> Floats:
    """The figures with the suppressed ones estimated.

    Up to three estimates are averaged by their precision: the key, what the national figure
    leaves, and what the region's own total leaves.
    """
    hidden, guess = np.isnan(figures.values), by_key(figures, prior)
    if not hidden.any():
        return guess
    precision = ratio(1, (_KEY_ERROR * guess) ** 2)
    weighted = precision * guess

    def add_residual(rows: Mask, whole: float, error: float) -> None:
        left = max(whole - guess[rows & ~hidden].sum(), 0)
        part = ratio(guess, guess[rows & hidden].sum()) * (rows & hidden)
        estimate = part * left
        variance = (part * error * whole) ** 2 + (_KEY_ERROR * estimate) ** 2 * (1 - part)
        weight = ratio(1, variance)
        precision[:] += weight
        weighted[:] += weight * estimate

    if national is not None:
        pools = [(rows, national[codes].sum()) for rows, codes in figures.pools()]
        whole = np.array([[guess[r].sum(), n] for r, n in pools if n and not hidden[r].any()])
        vintage, error = 1.0, _VINTAGE_ERROR
        if len(whole):
            vintage = float(ratio(whole[:, 0].sum(), whole[:, 1].sum(), 1.0))
        if len(whole) > 1:
            error = max(float(ratio(np.std(whole[:, 0] / whole[:, 1]), abs(vintage))), 1e-9)
        for rows, amount in pools:
            if hidden[rows].any() and (len(whole) or 0.5 < ratio(guess[rows].sum(), amount) < 2):
                add_residual(rows, vintage * amount, error)
    if totals is not None and figures.named[prior.any(0)].all():
        for region, amount in zip(totals.regions, totals.values, strict=True):
            if not np.isnan(amount) and hidden[figures.regions == region].any():
                add_residual(figures.regions == region, amount, 1e-6)
    return np.where(hidden, ratio(weighted, precision), guess)


def as_shares(figures: Figures, values: Floats, national: Floats) -> Floats:
    """The values scaled so that each pool adds up to its national figure; NaN if it cannot.

    Figures of both signs share the gap by their size, since their sum may be near zero.
    """
    targets = values.copy()
    for rows, codes in figures.pools():
        given, whole = values[rows], national[codes].sum()
        scale = float(ratio(whole, given.sum()))
        if given.min() < 0 < given.max() and not 0.2 < scale < 5:
            targets[rows] += (whole - given.sum()) * np.abs(given) / np.abs(given).sum()
        else:
            targets[rows] = given * scale if scale > 0 or whole == 0 else np.nan
    return targets


def evenly_grouped(figures: Figures, is_extra: Mask) -> Mask:
    """The rows of pools in which all regions use one group. The extra-regio may name a part."""
    even = np.zeros(len(figures.values), dtype=bool)
    for rows, codes in figures.pools():
        even[rows] = (figures.members[rows & ~is_extra[figures.regions]] == codes).all()
    return even


def implied_national(figures: Figures, prior: Floats, total: float) -> Floats:
    """National figures by code where only their sum is known: the sum of the regional ones."""
    size = np.abs(prior)
    values = by_key(figures, size)
    weights = (size + 1e-9 * size.sum(0) + 1e-300)[figures.regions] * figures.members
    national = values @ ratio(weights, weights.sum(1, keepdims=True))
    unnamed = size.sum(0) * ~figures.named
    national += unnamed * ratio(max(total - national.sum(), 0), unnamed.sum())
    return national * ratio(total, national.sum())
