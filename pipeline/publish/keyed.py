"""The cells of the published level that come from keys, because one firm dominates them."""

from dataclasses import dataclass, fields
from typing import Self

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, rows_where
from pipeline.accounts.space import Space
from pipeline.accounts.tables import CROSS, FLOW, Tables, table

_VARIABLES = {
    "supply": codes.OUTPUT,
    "use": codes.INTERMEDIATE_USE,
    "imports": codes.GOODS_IMPORTS,
    "flows": codes.OUTFLOWS,
}
_COLUMNS = ["variable", "region", "to_region", "product", "industry"]


@dataclass(frozen=True)
class Keyed(Tables):
    """Masks, which are true where the firm extracts must not inform the release."""

    supply: Array = table(CROSS, "Output")
    use: Array = table(CROSS, "Intermediate use")
    imports: Array = table(CROSS, "Imported inputs")
    flows: Array = table(FLOW, "Flows between regions")

    def rows(self) -> pd.DataFrame:
        """A row for each cell. The `region` of a flow is its origin."""
        found = [
            rows_where(getattr(self, name))
            .rename(columns={"from_region": "region"})
            .assign(variable=code)
            for name, code in _VARIABLES.items()
        ]
        return pd.concat(found, ignore_index=True)[_COLUMNS].fillna("").astype("str")

    @classmethod
    def of(cls, space: Space, rows: pd.DataFrame | None) -> Self:
        """The masks that `rows` were made from; without rows, masks of nothing."""
        rows = pd.DataFrame(columns=_COLUMNS) if rows is None else rows
        masks = {}
        for part in fields(cls):
            own = rows[rows["variable"] == _VARIABLES[part.name]].assign(value=1.0)
            columns = {axis: axis.replace("from_", "") for axis in part.metadata["axes"]}
            masks[part.name] = space.pivot(own, **columns) > 0
        return cls(**masks)
