"""A view made ready for analysis: what is measured, and the rounds of types I and II."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.leontief import Leontief, leontief_of
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.analysis.households import (
    RULES,
    Choices,
    Households,
    final_spending,
    households_of,
    own_rates,
)
from pipeline.analysis.induced import Induced
from pipeline.analysis.inputs import Source, note
from pipeline.analysis.measures import IMPORTS, INCOME, TAXES, Measure, measures_of
from pipeline.analysis.satellites import read_satellite
from pipeline.publish.export.view import View
from pipeline.publish.iotable import IOTable
from pipeline.sources.wording import quoted


@dataclass(frozen=True)
class System:
    """Nothing is solved, and no note is given, until an analysis needs it."""

    view: View
    measures: Mapping[str, Measure]
    choices: Choices

    @property
    def table(self) -> IOTable:
        return self.view.table

    @cached_property
    def regions(self) -> pd.Index:
        return pd.Index(self.view.labels["region"], name="region")

    @cached_property
    def home(self) -> Floats:
        """A region × sector matrix, with a one where the sector lies in the region."""
        of_sector = self.regions.get_indexer(self.table.output.index.get_level_values("region"))
        return np.eye(len(self.regions))[:, of_sector]

    @cached_property
    def leontief(self) -> Leontief:
        return leontief_of(self.table.Z, self.table.output)

    @cached_property
    def households(self) -> Households | None:
        if INCOME not in self.measures:
            note(
                f"The release has no compensation of employees ({codes.COMPENSATION}), so income "
                f"and type II effects are left out. Add --income {codes.VALUE_ADDED} to count "
                f'value added as income; in Python, income="{codes.VALUE_ADDED}".'
            )
            return None
        return households_of(self.view, self.home @ self.measures[INCOME].amounts, self.choices)

    @cached_property
    def induced(self) -> Induced | None:
        """Each region's households buy as they do in the table. None if there is no type II."""
        if self.households is None:
            return None
        table, total = self.table, _of_households(final_spending(self.table))
        basket = ratio(_of_households(table.final_demand.T).T, total)
        earned = self.households.spent @ self.home * self.measures[INCOME].per_unit
        leaks = {
            part: ratio(_of_households(block.sum()), total)
            for part, block in {TAXES: table.final_taxes, IMPORTS: table.final_imports}.items()
        }
        induced = Induced(self.leontief, earned, basket, leaks)
        if not induced.converges():
            note(
                "There are no type II effects: all income is spent again, so they would be "
                "infinite. Set a lower net rate."
            )
            return None
        return induced

    def measure(self, name: str) -> Measure:
        if not isinstance(name, str) or name not in self.measures:
            raise InputError(
                f"There is no measure {quoted(name)}. Choose from {', '.join(self.measures)}, or "
                "add it with a satellite account."
            )
        return self.measures[name]

    def by_region(self, measure: Measure, closed: bool = True) -> dict[str, Floats]:
        """By type, the effect in each region (rows) of a unit of final demand for each sector."""
        direct = self.home * measure.per_unit
        found = {"I": self.leontief.embodied(direct)}
        if closed and (induced := self.induced) is not None:
            per_unit_spent = direct @ induced.output
            if measure.part in induced.leaks:
                per_unit_spent += np.diag(induced.leaks[measure.part])
            found["II"] = found["I"] + per_unit_spent @ induced.spending
        return found


def _of_households(by_final_user: pd.Series | pd.DataFrame) -> Floats:
    return np.asarray(by_final_user.xs(codes.HOUSEHOLDS, level="final_use").to_numpy())


def system_of(
    view: View,
    satellite: Source | None = None,
    income: str = codes.COMPENSATION,
    choices: Choices | None = None,
) -> System:
    """`income` is what households earn: D1 or B1G."""
    choices = choices or Choices()
    named = {
        "income": (income, (codes.COMPENSATION, codes.VALUE_ADDED)),
        "type_ii": (choices.rule, RULES),
    }
    for name, (given, options) in named.items():
        if not isinstance(given, str) or given not in options:
            raise InputError(f"{name} is {quoted(given)}. Choose {' or '.join(options)}.")
    for name, rate in {"net_rate": choices.net_rate, "propensity": choices.propensity}.items():
        own_rates(name, rate, list(view.labels["region"]))
    satellites = {} if satellite is None else read_satellite(satellite, view)
    return System(view, measures_of(view, satellites, income), choices)
