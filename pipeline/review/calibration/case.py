"""A published table, beside what the trade model gives for it with any coefficients."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from pipeline.accounts.errors import InputError
from pipeline.accounts.families import Coefficients
from pipeline.accounts.labelled import plain
from pipeline.accounts.settings.trade import BY_PRODUCTS
from pipeline.accounts.shares import normalised, ratio
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import FLOW, NationalTables, RegionalTables
from pipeline.method.resources import as_made
from pipeline.method.trade.attraction import TradeModel
from pipeline.method.trade.lines import Lines
from pipeline.method.trade.markets import Markets
from pipeline.review.backtest.report import trial_run
from pipeline.review.backtest.truth import Truth, read_truth
from pipeline.sources.dataset import read_dataset
from pipeline.stages.allocation import purchases_of


@dataclass(frozen=True)
class Case:
    """Flows here are by the table's origin, seller and destination, and zero within a region."""

    name: str
    truth: Truth
    model: TradeModel
    lines: Lines
    collective: Floats  # product, origin, destination
    scored: Floats  # product, destination: the purchases of the users that the table has
    sellers: Floats  # origin, product, seller: market shares

    @classmethod
    def of(cls, folder: Path, published: Path) -> Self:
        """Compiles the dataset once. After that only the trade step is repeated."""
        dataset = read_dataset(folder)
        truth = read_truth(published, dataset.space)
        with trial_run(folder) as staged:
            space, national = staged.space, staged.load("national", NationalTables)
            tables = staged.load("regional", RegionalTables)
            pooled = as_made(space, purchases_of(staged).pooled)
        markets = Markets.of(dataset, national, tables)
        model = TradeModel.of(dataset, national, markets)
        case = cls(
            dataset.name + " (synthetic)" * dataset.synthetic,
            truth,
            replace(model, settings=replace(model.settings, model=BY_PRODUCTS)),
            Lines.of(markets),
            plain(markets.collective_flows(), *FLOW),
            plain(pooled, "product", "region", "account") @ truth.users.sum(1),
            normalised(plain(tables.output, "region", "product", "industry") @ truth.sellers, 2),
        )
        if not (case.true.any() and case.flows(case.model).any()):
            raise InputError(
                f"The table cells in {published}, or the dataset {folder}, has no trade between "
                "regions, so there is nothing to fit. Leave the pair out."
            )
        return case

    @property
    def true(self) -> Floats:
        return (self.truth.cells.sum(3) * self.truth.across[:, None]).clip(min=0)

    @property
    def regions(self) -> int:
        return self.truth.cells.shape[2]

    @property
    def weight(self) -> float:
        """A table of two regions shows a single border, and counts half."""
        return min(1.0, (self.regions - 1) / 2)

    def with_coefficients(self, coefficients: Coefficients) -> TradeModel:
        return replace(self.model, coefficients=coefficients)

    def flows(self, model: TradeModel) -> Floats:
        return self.in_table(self.by_product(model), np.ones((len(self.scored), 1)))[..., 0]

    def by_product(self, model: TradeModel) -> Floats:
        """Deliveries by product, origin and destination, in the dataset's codes."""
        made = plain(self.lines.as_made(self.lines.solve(model.pull())), *FLOW) + self.collective
        return ratio(made, made.sum(1, keepdims=True)) * self.scored[:, None]

    def in_table(self, deliveries: Floats, weights: Floats) -> Floats:
        """The table's flows, once for each column of `weights`, which are by product."""
        flows = np.einsum("ops,pod,pk->osdk", self.sellers, deliveries, weights, optimize=True)
        return self.truth.summed(flows) * self.truth.across[:, None, :, None]
