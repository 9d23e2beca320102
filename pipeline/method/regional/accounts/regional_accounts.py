"""The regional accounts of a dataset: their figures, and the fits that meet them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.identities import TOLERANCE
from pipeline.accounts.journal import REGIONAL_ACCOUNTS, Journal
from pipeline.accounts.labelled import (
    Array,
    Axis,
    at,
    axis_of,
    full,
    is_missing,
    minimum,
    ratio,
    shares,
    where,
)
from pipeline.accounts.space import Space
from pipeline.method.fits import Total, fit
from pipeline.method.regional.accounts import suppressed
from pipeline.method.regional.accounts.figures import TOTAL, Figures, read_figures
from pipeline.method.regional.accounts.targets import (
    STRONG,
    Targets,
    reliability,
    scaled_to_nation,
)

_FALLBACK_WEIGHT = 1e-3
_AXIS_ORDER = ("region", "coicop", "cofog", "product", "industry", "account")  # in messages


@dataclass
class RegionalAccounts:
    """`fits` keeps the seed and the result of each fit that was made, by its name."""

    dataset: Dataset
    journal: Journal
    fits: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    _read: dict[tuple[str, str, str, int], Figures | None] = field(default_factory=dict)

    @property
    def space(self) -> Space:
        return self.dataset.space

    def unrecorded(self) -> Self:
        """The same accounts, for working out a key: nothing that is done with them is recorded."""
        return replace(self, journal=Journal(), fits={})

    def has(self, variable: str, *by: str) -> bool:
        """Whether the variable has a figure by any of these classifications."""
        return any((variable, name) in self.dataset.regional_figures for name in by)

    def figures(self, variable: str, by: str, axis: Axis | None = None) -> Figures | None:
        """A variable's figures by a classification, for a table over that or over `axis`."""
        if axis is None:
            axis = axis_of(TOTAL, [TOTAL]) if by == TOTAL else self.space.axes[by]
        key = (variable, by, axis.name, len(axis))
        if key not in self._read:
            self._read[key] = read_figures(self.dataset, variable, by, axis)
        return self._read[key]

    def first_key(self, variables: Sequence[str], otherwise: Array) -> tuple[Array, str | None]:
        """The regions' shares in the first of these variables that has totals, and its name."""
        for variable in variables:
            if (found := self.figures(variable, TOTAL)) is not None:
                key = found.regions.sum(suppressed.by_key(found, otherwise))
                if (key > 0).any():
                    return shares(key, over="region"), variable
        return shares(otherwise, over="region"), None

    def targets(
        self, figures: Figures, national: Array, estimate: Array, comparable: bool = True
    ) -> Targets:
        """Complete the figures, and scale them to `national`, which is by code.

        `estimate`, by region and code, is the key for suppressed figures. `national` is
        `comparable` if it measures the same thing as the figures, and does not just follow them.
        """
        totals = None if figures.by == TOTAL else self.figures(figures.variable, TOTAL)
        key = abs(estimate) + 1e-6 * abs(national)
        values = suppressed.completed(figures, key, national if comparable else None, totals)
        values = scaled_to_nation(figures, values, national)
        if (useless := is_missing(values)).any():
            self._find_useless(figures.only(useless), national)
            figures = figures.only(~useless)
            values = Array(at(values, figure=~useless).data, [figures.axis])
        return Targets(figures, values, reliability(figures, self.space.in_extra_regio))

    def fit(
        self,
        name: str,
        seed: Array,
        national: Sequence[Total],
        regional: Sequence[Total],
        *,
        fallback: Array,
        upper: Array | None = None,
        fixed: Array | None = None,
    ) -> Array:
        """Fit a first estimate to national and regional totals by RAS (note 15), and record that.

        If the seed has too many zeros for that, a little of `fallback` is added to it. If the
        totals conflict even so, the regional ones give way, with a serious warning. If the
        national ones conflict too, the figures behind them are refused.
        """
        seed = seed.transpose(*(axis for axis in _AXIS_ORDER if axis in seed.axes))
        result, conflict = fit(seed, [*regional, *national], upper=upper, fixed=fixed), None
        if not result.converged:
            added = full(seed.axes, fallback if fixed is None else fallback * ~fixed)
            wider = seed + _FALLBACK_WEIGHT * added
            result = fit(wider, [*regional, *national], upper=upper, fixed=fixed)
            if not result.converged:
                conflict = result.message
                soft = [replace(t, reliability=minimum(t.reliability, STRONG)) for t in regional]
                result = fit(wider, [*soft, *national], upper=upper, fixed=fixed)
        self.journal.fitted(name, result)
        if result.status == "infeasible":
            raise InputError(
                f"regional_accounts: {name} cannot be split over the regions, since "
                f"{result.message}. Check the regional figures for those codes, above all their "
                "zeros and signs, and those of value added (B1G) too."
            )
        self.fits[name] = (seed, result.require())
        if conflict is not None:
            self.journal.find(
                Check.CONFLICTING_FIGURES,
                name,
                f"The regional figures behind {name} cannot all hold beside the national tables. "
                "The national tables were kept, and the figures met as nearly as possible. The "
                f"conflict: {conflict}",
            )
        return result.values

    def record(
        self, targets: Targets, table: Array, comparable: bool = True, binding: bool = True
    ) -> None:
        """Log each figure beside what the compiled `table` has for it, and say if they differ.

        Figures are not `binding` if better ones rank over them.
        """
        figures, journal = targets.figures, self.journal
        variable, by, compiled = figures.variable, figures.by, figures.cells.sum(table)
        journal.used(variable, REGIONAL_ACCOUNTS, f"{variable} by {by}")
        journal.logs["figures"] += [
            {"variable": variable, "by": by, "region": row.region, "code": row.name}
            | {"given": row.value, "scaled": scaled, "compiled": result}
            for row, scaled, result in zip(
                figures.rows, targets.values.data, compiled.data, strict=True
            )
        ]
        what = f"The regional figures of {codes.named(variable)}"
        what += " in total" if by == TOTAL else f" by {by}"
        if hidden := figures.suppressed.sum():
            journal.warn(
                f"{what} include suppressed ones ({hidden}), which were estimated.", "note"
            )
        if binding:
            self._find_overridden(targets, compiled)
        scaled, given = (
            at(x, figure=~figures.suppressed) for x in (targets.values, figures.values)
        )
        gap = ratio(abs(scaled - given).sum(), abs(scaled).sum())
        if comparable and gap >= 5e-4:
            journal.warn(
                f"{what} differ from the national tables by {gap:.1%}. The national totals were "
                "kept, and split by the regions' shares.",
                "note",
            )

    def _find_useless(self, figures: Figures, national: Array) -> None:
        """Figures whose shares mean nothing. Zeros in every region for a trifle are not serious."""
        names = sorted({row.name for row in figures.rows})
        least = self.dataset.settings.plausibility.least_share * self.dataset.output
        is_trifle = abs(national * figures.covered).sum() < least
        is_blank = not where(figures.suppressed, 0.0, figures.values).any()
        is_everywhere = (figures.regions.sum(figures.values == 0) > 0) | self.space.in_extra_regio
        self.journal.find(
            Check.CONFLICTING_FIGURES,
            " ".join([figures.variable, *names]).strip(),
            f"The regional figures of {codes.named(figures.variable)} for {listed(names)} add "
            "up to zero, or have the opposite sign to the national figure. A key was used.",
            WARNING if is_trifle and is_blank and is_everywhere.all() else SERIOUS,
        )

    def _find_overridden(self, targets: Targets, compiled: Array) -> None:
        """Figures that should keep their shares exactly, and do not. A conflict is told once."""
        figures, name = targets.figures, f"{targets.figures.variable} by"
        if any(found.place.startswith(name) for found in self.journal.findings):
            return
        pools = figures.pools
        given = where(figures.suppressed, targets.values, figures.values)
        kept = given * pools.spread(ratio(pools.sum(targets.values), pools.sum(given)))
        is_plain = pools.spread((pools.sum(figures.suppressed) == 0) & (pools.sum(given) != 0))
        gaps = abs(compiled - where(is_plain, kept, targets.values))
        missed = (targets.reliability == np.inf) & (gaps > TOLERANCE * self.dataset.output)
        if missed.any():
            rows = sorted(
                zip(-gaps.data, compiled.data, figures.rows, strict=True), key=lambda row: row[0]
            )
            cases = [
                f"{row.region} {row.name}".strip() + f" ({row.value:,.6g} given, {held:,.6g} held)"
                for _, held, row in rows[: missed.sum()]
            ]
            self.journal.find(
                Check.CONFLICTING_FIGURES,
                f"{name} {figures.by}",
                f"The regional figures of {codes.named(figures.variable)} do not keep their shares "
                f"at {listed(cases, most=4)}. Other figures rank over them, or their signs differ: "
                "output is at least value added, for one. Correct them in regional_accounts.",
            )
