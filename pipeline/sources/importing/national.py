"""National tables as statistical offices publish them, and their conversion to a dataset's."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.sources.importing import nace
from pipeline.sources.importing.draft import DECIMALS

# Two final uses that publishers give whole, and a dataset in two parts.
GOVERNMENT = "P3S13"
EXPORTS = "P6"


@dataclass(frozen=True)
class National:
    """Supply and use as matrices. Rows are goods and services, unless said otherwise."""

    output: pd.DataFrame  # by industry
    imports: pd.Series
    taxes: pd.Series
    margins: pd.DataFrame  # by margin product
    margin_output: pd.DataFrame  # margin products by industry
    use: pd.DataFrame  # by industry and final use
    primary: pd.DataFrame  # components by user
    industry_labels: Mapping[str, str]
    product_labels: Mapping[str, str]
    layers: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # use_imports, use_taxes
    use_margins: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by margin product


def dataset_tables(national: National, notes: list[str]) -> dict[str, pd.DataFrame]:
    """The classifications and the national tables of a dataset. No total changes."""
    products = national.output.index
    carries_margins = national.margins.ne(0).any(axis=1)
    goods = carries_margins | products.map(nace.is_material).to_numpy(bool)
    individual = pd.Series(products.map(nace.is_individual), products, dtype=bool)
    collective = products[~individual & national.use[GOVERNMENT].ne(0)]
    notes += [
        "Foreign trade is split into goods and services by product. Goods are divisions 01 to 32 "
        "and 35, and any other product that carries margins.",
        f"Government consumption is individual ({codes.GOVERNMENT_INDIVIDUAL}) for sections A to "
        f"D, G, I, L and P to T, and collective ({codes.GOVERNMENT_COLLECTIVE}) for the rest: "
        f"{listed(collective, most=8) or 'none here'}.",
    ]

    def by_user(matrix: pd.DataFrame, row: str = "product") -> pd.DataFrame:
        matrix = _divide(matrix, GOVERNMENT, individual, codes.CONSUMPTION[2:])
        matrix = _divide(matrix, EXPORTS, goods, codes.EXPORTS)
        users = [*national.output.columns, *codes.FINAL_USES]
        return _long(matrix.reindex(columns=users, fill_value=0.0), row)

    imports = _divide(national.imports.to_frame("all"), "all", goods, codes.IMPORTS)
    taxes = national.taxes.rename(codes.NET_TAXES)
    supply = pd.concat([national.output, imports, taxes, national.margins], axis=1)
    kinds = goods.map({True: codes.GOOD, False: codes.SERVICE}).to_dict()
    kinds |= dict.fromkeys(national.margins.columns, codes.MARGIN)
    tables = {
        "industries": pd.DataFrame(
            [(c, national.industry_labels.get(c, c), nace.role(c)) for c in national.output],
            columns=["code", "label", "role"],
        ),
        "products": pd.DataFrame(
            [(c, national.product_labels.get(c, c), kind) for c, kind in kinds.items()],
            columns=["code", "label", "kind"],
        ),
        "supply": _long(pd.concat([supply, national.margin_output]).fillna(0.0), "product"),
        "use": by_user(national.use),
        "primary_inputs": by_user(national.primary, "component"),
    }
    tables |= {name: by_user(layer) for name, layer in national.layers.items()}
    if national.use_margins:
        layers = [by_user(layer).assign(margin=m) for m, layer in national.use_margins.items()]
        tables["use_margins"] = pd.concat(layers)[["product", "account", "margin", "value"]]
    return tables


def _divide(
    matrix: pd.DataFrame, column: str, is_first: pd.Series, parts: tuple[str, ...]
) -> pd.DataFrame:
    """Replace a column by two. A row that is no product, such as VAT, goes to the first."""
    if column not in matrix:
        return matrix
    first = is_first.reindex(matrix.index, fill_value=True)
    whole = matrix[column]
    halves = {parts[0]: whole.where(first, 0.0), parts[1]: whole.where(~first, 0.0)}
    return matrix.drop(columns=column).assign(**halves)


def _long(matrix: pd.DataFrame, row: str) -> pd.DataFrame:
    cells = matrix.round(DECIMALS).stack().rename_axis([row, "account"])
    return cells[cells != 0].reset_index(name="value")
