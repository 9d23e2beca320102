"""From the territorial concept to the residence concept (§3.1.2.b, §3.1.2.i, §3.3.2.a)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.journal import OTHER_SOURCE, Journal
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Array, Floats
from pipeline.accounts.tables import NationalTables, table
from pipeline.method.regional.bridges import bridge


@dataclass(frozen=True)
class Tourism:
    abroad: Array = table(("product",), "Residents' spending abroad (P33), now in P31S14 and P72")
    visitors: Array = table(("product",), "Non-residents' spending (P34) less VAT, now in P62")
    household_vat: Array = table(("product",), "VAT paid by resident households")


def to_residence(
    dataset: Dataset, national: NationalTables, journal: Journal
) -> tuple[NationalTables, Tourism]:
    """Add P33 to households and imports; move P34, with its layers and its VAT, to exports.

    Visitors buy imported goods as residents do, but no imported services. Without a `tourism`
    table the national tables come back as they are.
    """
    space = dataset.space
    homes, exports = space.column(codes.HOUSEHOLDS), space.column(codes.SERVICE_EXPORTS)
    vat = _household_vat(dataset, national)
    abroad = _spending(dataset, codes.RESIDENTS_ABROAD, journal)
    wanted = _spending(dataset, codes.NON_RESIDENTS_HERE, journal)
    local = (national.use - national.service_imports).data[:, homes].clip(min=0)
    moved = ratio(wanted, local + vat).clip(0, 1)
    if (short := wanted > (local + vat) * (1 + 1e-6)).any():
        journal.warn(
            f"Non-residents spend more on {listed(np.array(space.products)[short])} than all "
            "households do in the national use table, so P34 is cut to that. Check `tourism`.",
            "serious",
        )

    def shifted(layer: Array, amount: Floats, added: Floats | float = 0.0) -> Array:
        result = layer.copy()
        result.data[:, homes] += added - amount
        result.data[:, exports] += amount
        return result

    def pro_rata(layer: Array) -> Array:
        return shifted(layer, (layer.data[:, homes].T * moved).T)

    by_user = national.vat.copy()
    by_user.data[[homes, exports]] += np.array([-1, 1]) * (moved @ vat)
    converted = replace(
        national,
        use=shifted(national.use, moved * local, abroad),
        vat=by_user,
        goods_imports=pro_rata(national.goods_imports),
        service_imports=shifted(national.service_imports, np.zeros_like(abroad), abroad),
        taxes=pro_rata(national.taxes),
        margins=pro_rata(national.margins),
    )
    parts = (abroad, moved * local, vat * (1 - moved))
    return converted, Tourism(*(space.array(part, "product") for part in parts))


def _household_vat(dataset: Dataset, national: NationalTables) -> Floats:
    """Households' VAT by product: what the COICOP bridge holds beyond use, else by use."""
    homes = dataset.space.column(codes.HOUSEHOLDS)
    use, coicop = national.use.data[:, homes], bridge(dataset, "coicop")
    excess = np.zeros_like(use) if coicop is None else (coicop.values.sum(0) - use) * (use > 0)
    return national.vat.data[homes] * shares(excess, use)


def _spending(dataset: Dataset, variable: str, journal: Journal) -> Floats:
    space = dataset.space
    if "tourism" not in dataset.tables:
        return np.zeros(len(space.products))
    rows = dataset.tables["tourism"]
    rows = rows[rows["variable"] == variable]
    spending = space.pivot(rows[rows["by"] == "product"], product="code").data
    by_purpose, coicop = rows[rows["by"] == "coicop"], bridge(dataset, "coicop")
    if coicop is not None:
        spending += by_purpose["value"].to_numpy() @ coicop.rows(by_purpose["code"])
    spending *= ~space.is_kind(codes.MARGIN)
    if not np.isclose(spending.sum(), rows["value"].sum()):
        journal.warn(
            f"{rows['value'].sum() - spending.sum():,.1f} of {variable} in tourism has no product "
            "and is left out. Add its headings to coicop_products."
        )
    if spending.any():
        journal.used(variable, OTHER_SOURCE, "tourism")
    return spending


def restated(
    dataset: Dataset, before: NationalTables, after: NationalTables
) -> dict[str, pd.DataFrame]:
    """The dataset's tables on the residence concept, without the `tourism` that they now hold."""
    tables = dict(dataset.tables)
    if tables.pop("tourism", None) is None:
        return tables

    def change(name: str) -> Array:
        return getattr(after, name) - getattr(before, name)

    abroad = change("service_imports")
    changes = {
        "supply": _long(abroad.sum("account")).assign(account=codes.SERVICE_IMPORTS),
        "use": _long(change("use")),
        "primary_inputs": _long(change("vat")).assign(component=codes.VAT),
        "use_imports": _long(abroad + change("goods_imports")),
        "use_taxes": _long(change("taxes")),
        "use_margins": _long(change("margins")),
    }
    for name in changes.keys() & tables.keys():
        keys = [column for column in tables[name] if column != "value"]
        both = pd.concat([tables[name], changes[name]])
        tables[name] = both.groupby(keys, sort=False, as_index=False)["value"].sum()
    return tables


def _long(array: Array) -> pd.DataFrame:
    cells = np.nonzero(array.data)
    labels = {axis.name: axis.labels[i] for axis, i in zip(array.axes, cells, strict=True)}
    return pd.DataFrame({**labels, "value": array.data[cells]})
