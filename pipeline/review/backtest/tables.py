"""The compiled table and those of the textbook methods, in the codes of a published one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, Axis, shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.symmetric.iot import industry_rows
from pipeline.method.trade.geography import Geography
from pipeline.review.backtest.methods import Economy, Origins
from pipeline.review.backtest.truth import Truth
from pipeline.stages.blocks import from_domestic_use
from pipeline.store.staged import Staged


@dataclass(frozen=True)
class Compiled:
    """A run, read for comparison with one published table."""

    truth: Truth
    economy: Economy
    use: Floats  # origin, product, destination, the table's user
    exported: Floats  # region, product, the table's user

    @classmethod
    def of(cls, staged: Staged, truth: Truth) -> Self:
        space, first = staged.space, staged.space.column(codes.GOODS_EXPORTS)
        blocks, used = [], space.zeros("product", "region", "account").data
        for cells in from_domestic_use(staged, lambda use: use):
            used += cells.data.sum(0)
            blocks.append(cells.data @ truth.users)
        used, output = used.swapaxes(0, 1), staged.load("eqfiches", RegionalTables).output
        national = staged.load("national", NationalTables)
        economy = Economy(
            output.data,
            use=used[..., :first],
            exports=used[..., first:].sum(2),
            imports=national.imports.data[:, :first].sum(1),
            geography=Geography.of(staged.dataset, shares(output.sum_by("region"), over="region")),
        )
        return cls(truth, economy, np.concatenate(blocks), used[..., first:] @ truth.users[first:])

    @property
    def output(self) -> Floats:
        """By the table's region and seller."""
        return self.truth.regions.T @ self.economy.output.sum(1) @ self.truth.sellers

    def table(self, use: Floats) -> Floats:
        """The published table's cells, from a use table like `self.use`, as in phase 4."""
        output = _named(self.economy.output @ self.truth.sellers, "region", "product", "industry")
        rows = industry_rows(output, _named(use, "from_region", "product", "to_region", "user"))
        return self.truth.summed(rows.transpose("from_region", "industry").data)

    def sourced(self, origins: Origins) -> Floats:
        """The use table of a method: the same uses, from other origins."""
        use, regions = self.economy.use, np.arange(len(self.use))
        users = self.truth.users[: use.shape[2]]
        table = np.einsum("pod,dpu->opdu", origins.others, (use * (1 - origins.home)) @ users)
        table[regions, :, regions] = (use * origins.home) @ users + self.exported
        return table


def _named(values: Floats, *names: str) -> Array:
    return Array(
        values, [Axis(count, name) for count, name in zip(values.shape, names, strict=True)]
    )
