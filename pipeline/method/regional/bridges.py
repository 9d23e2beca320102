"""Bridges from the headings of COICOP, COFOG and EBOPS to products."""

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import Array, axis_of


def bridge(dataset: Dataset, by: str, variable: str = "") -> Array | None:
    """Amounts or weights by heading and product. The headings' axis is named `by`.

    EBOPS keys for this `variable` alone rank over those that exports and imports share.
    """
    table = dataset.tables.get(f"{by}_products")
    if table is None:
        return None
    if "variable" in table:
        own = table["variable"] == variable
        table = table[own | ((table["variable"] == "") & ~table[by].isin(table.loc[own, by]))]
    if "value" not in table:
        table = table.assign(value=table["share"].fillna(1.0))
    space = dataset.space.with_axis(axis_of(by, sorted(set(table[by]))))
    return space.pivot(table, **{by: by}, product="product")
