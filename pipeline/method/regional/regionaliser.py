"""Splitting national figures over regions so that the regional accounts hold as shares."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.journal import REGIONAL_ACCOUNTS, Journal
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats, Mask, Space
from pipeline.fitting import Total, fit
from pipeline.method.regional import figures as reading
from pipeline.method.regional.figures import TOTAL, Figures

STRONG = 1000.0
"""Reliability of a figure that cannot be a hard target: it yields only to hard ones."""

_FLOOR = 1e-3  # the weight of the plain key in a seed that has too many zeros to be fitted
_SIGNED = (codes.VALUE_ADDED, codes.INVENTORIES)  # a region may differ in sign from the nation


@dataclass(frozen=True)
class Targets:
    """Figures as a grouped total over region and code."""

    figures: Figures
    values: Floats
    total: Total
    allowed: Mask  # region, code: false where the figures say zero

    def over(self, axis: int) -> Total:
        """The same total, for a table whose codes run along another axis."""
        return replace(self.total, axes=(0, axis))


@dataclass
class Regionaliser:
    """The regional accounts of a dataset, and the fits that make a table agree with them."""

    dataset: Dataset
    journal: Journal
    fits: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)  # seed and result
    _read: dict[tuple[str, str, int], Figures | None] = field(default_factory=dict)

    @property
    def space(self) -> Space:
        return self.dataset.space

    def quiet(self) -> "Regionaliser":
        """The same, for working out a key: it records nothing."""
        return replace(self, journal=Journal(), fits={})

    def has(self, variable: str, *by: str) -> bool:
        """Whether the variable has a figure by any of these classifications."""
        rows = self.dataset.tables["regional_accounts"]
        return bool(
            ((rows["variable"] == variable) & rows["by"].isin(by) & rows["value"].notna()).any()
        )

    def figures(self, variable: str, by: str, labels: Sequence[str] = ()) -> Figures | None:
        labels = list(labels) or ([TOTAL] if by == TOTAL else self.space.labels(by))
        key = (variable, by, len(labels))
        if key not in self._read:
            self._read[key] = reading.read_figures(self.dataset, variable, by, labels)
        return self._read[key]

    def key(self, variables: Sequence[str], otherwise: Floats) -> tuple[Floats, str | None]:
        """Regional shares by the first variable that has totals, and its name."""
        for variable in variables:
            if (found := self.figures(variable, TOTAL)) is not None:
                key = np.zeros(len(otherwise))
                key[found.regions] = reading.by_key(found, otherwise[:, None])
                if (key > 0).any():
                    return shares(key), variable
        return shares(otherwise), None

    def targets(
        self, figures: Figures, national: Floats, prior: Floats, comparable: bool = True
    ) -> Targets:
        """Scale figures to `national`. It is `comparable` if it measures the same thing."""
        totals = None if figures.by == TOTAL else self.figures(figures.variable, TOTAL)
        size = np.abs(prior) + 1e-6 * np.abs(national)
        values = reading.completed(figures, size, national if comparable else None, totals)
        values = reading.as_shares(figures, values, national)
        if (useless := np.isnan(values)).any():
            self.journal.warn(
                f"Regional {figures.variable} of {listed(np.unique(figures.names[useless]))} adds "
                "up to zero, or to the other sign than the national tables: a key is used."
            )
        figures, values = figures.rows(~useless), values[~useless]
        lines = figures.lines(len(self.space.regions))
        names = [
            f"{self.space.regions[region]} {name}".strip()
            for region, name in zip(figures.regions, figures.names, strict=True)
        ]
        even = reading.evenly_grouped(figures, self.space.is_extra)
        total = Total(
            f"regional {figures.variable} by {figures.by}",
            (0, 1),
            values,
            lines=lines,
            reliability=np.where(even, np.inf, STRONG),
            labels=names,
        )
        return Targets(figures, values, total, (lines >= 0) | ~figures.named)

    def split(
        self,
        variable: str,
        by: str,
        national: Floats,
        prior: Floats,
        *,
        labels: Sequence[str] = (),
        offset: Floats | None = None,
        upper: Floats | None = None,
        comparable: bool = True,
        more: Sequence[Total] = (),
    ) -> Floats:
        """A table by region and code that sums to `national` and keeps the variable's figures.

        It stays as near to the shares of `prior` as those allow. `offset` is a part of the table
        that is already placed; `upper` bounds the rest.
        """
        labels = list(labels) or self.space.labels(by)
        offset = np.zeros(prior.shape) if offset is None else offset
        rest = national - offset.sum(0)
        rest[np.abs(rest) <= 1e-13 * np.abs(national)] = 0
        found = [self.figures(variable, by, labels), self.figures(variable, TOTAL, labels)]
        start = shares(np.abs(prior), np.abs(prior).sum(1, keepdims=True))
        held = [self.targets(f, national, start * national, comparable) for f in found if f]
        allowed = held[0].allowed if held else np.ones(prior.shape, dtype=bool)
        seed = shares(start * allowed, allowed) * rest
        totals = list(more)
        for rank, targets in enumerate(held):
            wanted = targets.values - targets.figures.sums(offset)
            wanted[np.abs(wanted) <= 1e-12 * np.abs(targets.values)] = 0
            if rank == 0:
                seed, wanted = _make_reachable(seed, rest, targets.figures, wanted)
                totals.append(replace(targets.total, target=wanted))
            elif not held[0].figures.named[rest != 0].all():
                totals.append(replace(targets.total, target=wanted, reliability=1.0))
        table = offset + self.fit(
            f"{variable} by {by}",
            seed,
            [Total(f"national {variable}", (1,), rest)],
            totals,
            floor=np.abs(rest) * shares(allowed) * np.sign(np.where(seed != 0, seed, rest)),
            labels=[self.space.regions, labels],
            upper=upper,
        )
        for targets in held:
            self.record(targets, table, comparable)
        return table

    def spread(self, key: Floats, national: Floats, prior: Floats) -> Floats:
        """A table by region and industry in which each region has its share `key` of the total."""
        return self.fit(
            "regional totals over industries",
            shares(prior, key[:, None]) * national,
            [Total("national industries", (1,), national)],
            [Total("regional totals", (0,), key * national.sum())],
            floor=np.outer(key, national),
            labels=[self.space.regions, self.space.industries],
        )

    def fit(
        self,
        name: str,
        seed: Floats,
        national: Sequence[Total],
        regional: Sequence[Total],
        *,
        floor: Floats,
        labels: Sequence[Sequence[str]],
        upper: Floats | None = None,
        fixed: Mask | None = None,
    ) -> Floats:
        """Fit a seed. If it has too many zeros, add `floor`; if that fails, the nation wins."""
        wider = seed + _FLOOR * floor * (1 if fixed is None else ~fixed)
        softened = [replace(t, reliability=np.minimum(t.reliability, STRONG)) for t in regional]
        conflict = ""
        for start, totals in [(seed, regional), (wider, regional), (wider, softened)]:
            result = fit(start, [*totals, *national], upper=upper, fixed=fixed, labels=labels)
            if result.converged:
                break
            conflict = result.message
        self.journal.fitted(name, result)
        values = result.require()
        self.fits[name] = (seed, values)
        if totals is softened:
            self.journal.warn(
                f"The regional figures behind {name} cannot all hold beside the national tables, "
                f"and are held as nearly as they can be: {conflict}",
                "serious",
            )
        return values

    def record(self, targets: Targets, table: Floats, comparable: bool = True) -> None:
        """Stage each figure beside its compiled counterpart, and say if the vintages differ."""
        figures, compiled = targets.figures, targets.figures.sums(table)
        self.journal.used(
            figures.variable, REGIONAL_ACCOUNTS, f"{figures.variable} by {figures.by}"
        )
        columns = (figures.regions, figures.names, figures.values, targets.values, compiled)
        self.journal.logs["figures"] += [
            {
                "variable": figures.variable,
                "by": figures.by,
                "region": self.space.regions[region],
                "code": str(name),
                "given": given,
                "scaled": scaled,
                "compiled": result,
            }
            for region, name, given, scaled, result in zip(*columns, strict=True)
        ]
        known = ~np.isnan(figures.values)
        what = f"Regional {figures.variable} by {figures.by}"
        if not known.all():
            self.journal.warn(f"{what}: {(~known).sum()} suppressed figures are estimated.", "note")
        gap = ratio(np.abs(compiled - figures.values)[known].sum(), np.abs(compiled[known]).sum())
        if comparable and gap >= 5e-4:
            self.journal.warn(
                f"{what} differs from the national tables by {gap:.1%}, and holds as shares.",
                "warning" if gap > 0.05 else "note",
            )


def _make_reachable(
    seed: Floats, national: Floats, figures: Figures, wanted: Floats
) -> tuple[Floats, Floats]:
    """Give every figure some cells of its sign; one that can have none aims at zero.

    A change in inventories against the nation's sign is spread over all that the region holds, or
    it would fall on the few products that have its sign nationally.
    """
    seed = seed.copy()
    signs = np.sign(wanted)[:, None]
    lacking = (wanted != 0) & ~((seed[figures.regions] * signs > 0) & figures.members).any(1)
    stocks = figures.variable == codes.INVENTORIES
    if stocks:
        lacking |= wanted * figures.sums(seed) < 0
    wanted = wanted.copy()
    for row in np.flatnonzero(lacking):
        cells = national * figures.members[row] * signs[row]
        cells = np.abs(cells) if figures.variable in _SIGNED else cells.clip(min=0)
        if not cells.any():
            wanted[row] = 0
        members = figures.members[row]
        held = np.abs(seed[figures.regions[row]]) * members * stocks
        seed[figures.regions[row], members] = (wanted[row] * shares(held, cells))[members]
    return seed, wanted
