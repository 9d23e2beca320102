"""National tables in any published shape, and the accounts that only such tables have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.nace import Span

IMPORTS, EXPORTS, GOVERNMENT, VALUABLES = "P7", "P6", "P3S13", "P53"
MARGINS = "OTTM"  # positive on the goods, and negative on the services that earn them
CIF_FOB = "CIFFOB"
NET_OTHER_TAXES, GROSS_SURPLUS = "D29X39", "B2A3G"
TOURISM = (codes.RESIDENTS_ABROAD, codes.NON_RESIDENTS_HERE)

# What published tables may have, beyond the accounts of a dataset.
SUPPLY_COLUMNS = (codes.OUTPUT, IMPORTS, CIF_FOB, MARGINS)
USE_COLUMNS = (GOVERNMENT, VALUABLES, EXPORTS, *TOURISM, IMPORTS)
PRIMARY_ROWS = (
    NET_OTHER_TAXES, GROSS_SURPLUS, codes.OUTPUT, codes.NET_TAXES, IMPORTS, *TOURISM, CIF_FOB,
)  # fmt: skip

# Matrices by product and user, beside the use table.
USE_IMPORTS, USE_TAXES, USE_MARGINS, BASIC_USE = "use_imports", "use_taxes", "margins", "basic_use"


@dataclass(frozen=True)
class Published:
    """All matrices by product have the rows of `products`, and those by user the same columns.

    A list has the columns `label` and `span`, the ISIC divisions under a code as far as they are
    known. Products have a `kind` too, where that is settled.
    """

    industries: pd.DataFrame
    products: pd.DataFrame
    supply: pd.DataFrame  # product by industry, imports, taxes and margins
    use: pd.DataFrame  # product by user
    primary: pd.DataFrame  # by user: the rows that belong to no product
    layers: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    use_margins: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by margin product
    tourism: Mapping[str, pd.Series] = field(default_factory=dict)  # P33 and P34, by product
    producers_prices: bool = False

    @property
    def output(self) -> pd.DataFrame:
        """The make matrix: product by industry."""
        return self.supply.reindex(columns=self.industries.index, fill_value=0.0)

    @property
    def imports(self) -> pd.Series:
        return total(self.supply, IMPORTS, *codes.IMPORTS)

    @property
    def is_margin(self) -> pd.Series:
        return self.products["kind"] == codes.MARGIN

    @property
    def pools(self) -> list[str]:
        """The columns of margins that are no margin product's own."""
        own = {*self.products.index[self.is_margin], *self.industries.index}
        return [name for name in self.supply if name.startswith(MARGINS) and name not in own]

    @property
    def margin_columns(self) -> list[str]:
        return [*self.pools, *(m for m in self.products.index[self.is_margin] if m in self.supply)]

    def row(self, code: str) -> pd.Series:
        """A row that belongs to no product, by user. It is zero if the tables lack it."""
        return total(self.primary.T, code).reindex(self.use.columns, fill_value=0.0)

    def with_users(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Self:
        """The tables with one change made to the columns of every matrix by user."""
        return replace(
            self,
            use=change(self.use),
            primary=change(self.primary),
            layers={name: change(layer) for name, layer in self.layers.items()},
            use_margins={name: change(layer) for name, layer in self.use_margins.items()},
        )

    def without_rows(self, *names: str) -> Self:
        return replace(self, primary=self.primary.drop(index=list(names), errors="ignore"))

    def with_product(self, code: str, label: str, kind: str, span: Span) -> Self:
        """The tables with one more product, which has no figures yet."""
        entry = pd.DataFrame({"label": [label], "kind": [kind], "span": [span]}, [code])
        products = pd.concat([self.products, entry]).fillna("")
        return replace(self, products=products).on_products(products.index)

    def on_products(self, index: pd.Index) -> Self:
        def laid(matrices: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
            return {name: m.reindex(index, fill_value=0.0) for name, m in matrices.items()}

        return replace(
            self,
            products=self.products.loc[index],
            supply=self.supply.reindex(index, fill_value=0.0),
            use=self.use.reindex(index, fill_value=0.0),
            layers=laid(self.layers),
            use_margins=laid(self.use_margins),
        )

    def unused_code(self, wanted: str) -> str:
        """A code for a new product, which no product or industry has."""
        while wanted in self.products.index or wanted in self.industries.index:
            wanted += "_"
        return wanted


def total(matrix: pd.DataFrame, *columns: str) -> pd.Series:
    """The sum of those of the columns that the matrix has."""
    return matrix.reindex(columns=list(columns), fill_value=0.0).sum(axis=1).astype(float)


def added(matrix: pd.DataFrame, column: str, amounts: pd.Series) -> pd.DataFrame:
    """The matrix with amounts added to one column, which it need not have yet."""
    result = matrix.copy()
    result[column] = total(matrix, column) + amounts.reindex(matrix.index, fill_value=0.0)
    return result


def spread(amounts: pd.Series, *weights: pd.DataFrame) -> pd.DataFrame:
    """Divide each row's amount over the columns, by the first weights that the row has."""
    chosen = weights[-1]
    for better in reversed(weights[:-1]):
        chosen = better.where(better.any(axis=1), chosen, axis=0)
    return chosen.div(chosen.sum(axis=1), axis=0).fillna(0.0).mul(amounts, axis=0)
