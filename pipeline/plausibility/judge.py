"""What every check works with: the dataset, its thresholds, and where findings go."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.findings import SERIOUS, WARNING, Check
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import Array, at, maximum, minimum, ratio, where
from pipeline.accounts.settings.plausibility import PlausibilitySettings
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import NationalTables

_FARTHEST = 1e12  # times apart, of a figure and zero


@dataclass(frozen=True)
class Judge:
    dataset: Dataset
    national: NationalTables
    journal: Journal

    @property
    def space(self) -> Space:
        return self.dataset.space

    @property
    def limits(self) -> PlausibilitySettings:
        return self.dataset.settings.plausibility

    @cached_property
    def value_added(self) -> float:
        """Of the nation: the measure of an amount that has no national total of its own."""
        return float(abs(self.national.value_added.sum("component")).sum()) or self.dataset.output

    def by_product(self, variable: str) -> Array:
        """National output, intermediate use, imports or a final use."""
        national = self.national
        if variable == codes.OUTPUT:
            return national.output.sum("industry")
        if variable == codes.INTERMEDIATE_USE:
            return self.space.relabel(national.use, account="industry").sum("industry")
        if variable in codes.IMPORTS:
            is_goods = variable == codes.GOODS_IMPORTS
            return (national.goods_imports if is_goods else national.service_imports).sum("account")
        return at(national.use, account=variable)

    def weigh(
        self, check: Check, place: str, message: str, share: float, is_clear: bool = True
    ) -> None:
        """Record a finding by the `share` of the national amount that it puts in doubt.

        It can be serious only if it `is_clear`: true figures would hardly ever look so.
        """
        if share >= self.limits.least_share:
            is_serious = is_clear and share >= self.limits.serious_share
            self.journal.find(check, place.strip(), message, SERIOUS if is_serious else WARNING)


def times_apart(one: Array | float, other: Array | float) -> Array:
    """The larger of two amounts over the smaller. It is 1 where neither is positive."""
    low, high = minimum(one, other), maximum(one, other)
    return where(high > 0, ratio(high, maximum(low, high / _FARTHEST)), 1.0)


def odds_apart(one: Array, other: Array) -> Array:
    """The same for two shares, by their odds: a large share cannot grow many times over."""
    return times_apart(one * (1 - other), other * (1 - one))


def median(values: Floats, weights: Floats) -> float:
    """The value that has half of the weight on either side."""
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def figure(value: float) -> str:
    """An amount, to about four digits.

    >>> figure(1234567.8), figure(12.345), figure(0.0)
    ('1,234,568', '12.35', '0')
    """
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
