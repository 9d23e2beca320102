"""Type II: the further rounds that follow when households spend what they earn."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.accounts.leontief import LARGEST_MULTIPLIER, ROUGH, Leontief
from pipeline.accounts.space import Floats


@dataclass(frozen=True)
class Induced:
    """An addition of low rank to type I: L₂ = (I − A − basket @ earned)⁻¹ = L + output @ spending.

    `output` and `spending` each take a solve for every region. A single demand needs neither.
    """

    leontief: Leontief
    earned: Floats  # region × sector: what households spend of the pay in a unit of output
    basket: Floats  # sector × region: the domestic output in a unit of their spending
    leaks: Mapping[str, Floats]  # by region: the taxes and imports in it

    def converges(self) -> bool:
        """Whether a unit of spending, in any region, leads to a finite amount of it."""
        feedback = (self.basket, self.earned)
        spent = self.leontief.iterated(self.earned.sum(axis=0), True, feedback, ROUGH)
        if spent is None:
            return self._rounds.converges()
        totals = 1 + spent @ self.basket
        return bool(totals.min() > 0 and totals.max() < LARGEST_MULTIPLIER)

    def after(self, demand: Floats) -> tuple[Floats, Floats]:
        """The output of type II by sector, and what households spend in all rounds by region."""
        output = self.leontief.iterated(demand, feedback=(self.basket, self.earned))
        if output is not None:
            return output, self.earned @ output
        spent = self.spending @ demand
        return self.leontief.output(demand) + self.output @ spent, spent

    @cached_property
    def spending(self) -> Floats:
        """Region × sector: what households spend, all rounds, per unit of demand."""
        return self._rounds.output(self._first_round)

    @cached_property
    def output(self) -> Floats:
        """Sector × region: type I output per unit of that spending."""
        return self.leontief.output(self.basket)

    @cached_property
    def _first_round(self) -> Floats:
        return self.leontief.embodied(self.earned)

    @cached_property
    def _rounds(self) -> Leontief:
        """Miyazawa's multiplier of income between regions."""
        return Leontief(self._first_round @ self.basket, np.ones(len(self.earned)))
