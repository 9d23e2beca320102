"""From the territorial concept to the residence concept (§3.1.2.b, §3.1.2.i, §3.3.2.a)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import Check
from pipeline.accounts.journal import OTHER_SOURCE, Journal
from pipeline.accounts.labelled import (
    Array,
    add_to,
    at,
    codes_where,
    dot,
    normalised,
    positive_part,
    ratio,
    rows_where,
    shares,
)
from pipeline.accounts.tables import NationalTables, Tables, table
from pipeline.method.regional.bridges import bridge


@dataclass(frozen=True)
class Tourism(Tables):
    abroad: Array = table(("product",), "Residents' spending abroad (P33), now in P31S14 and P72")
    visitors: Array = table(("product",), "Non-residents' spending (P34) less VAT, now in P62")
    household_vat: Array = table(("product",), "VAT paid by resident households")


def to_residence(
    dataset: Dataset, national: NationalTables, journal: Journal
) -> tuple[NationalTables, Tourism]:
    """Residents' consumption = consumption on the territory + P33 - P34 (§3.1.2.b).

    P33 is added to households and to imported services. P34 moves from households to exports of
    services, with its share of their VAT, taxes, margins and imported goods. Without a `tourism`
    table the national tables come back as they are.
    """
    vat = _household_vat(dataset, national)
    abroad = _spending(dataset, codes.RESIDENTS_ABROAD, journal)
    by_visitors = _spending(dataset, codes.NON_RESIDENTS_HERE, journal)
    spent_here = positive_part(_households(national.use - national.service_imports))
    visitors_share = ratio(by_visitors, spent_here + vat).clip(0, 1)
    if (too_much := by_visitors > (spent_here + vat) * (1 + 1e-6)).any():
        journal.find(
            Check.TOURISM,
            codes.NON_RESIDENTS_HERE,
            f"Non-residents spend more on {listed(codes_where(too_much))} than all households do "
            "in the national use table, so their spending (P34) was cut to that. Check `tourism`.",
        )

    def in_proportion(layer: Array) -> Array:
        return _moved(layer, exported=_households(layer) * visitors_share)

    visitors = visitors_share * spent_here
    converted = replace(
        national,
        use=_moved(national.use, exported=visitors, added=abroad),
        vat=_moved(national.vat, exported=dot(visitors_share, vat, over="product")),
        goods_imports=in_proportion(national.goods_imports),
        service_imports=_moved(national.service_imports, added=abroad),
        taxes=in_proportion(national.taxes),
        margins=in_proportion(national.margins),
    )
    return converted, Tourism(abroad, visitors, household_vat=vat * (1 - visitors_share))


def _households(by_account: Array) -> Array:
    return at(by_account, account=codes.HOUSEHOLDS)


def _moved(by_account: Array, exported: Array = 0.0, added: Array = 0.0) -> Array:
    """A table in which households have got `added`, and have lost `exported` to P62."""
    result = by_account.copy()
    add_to(result, added - exported, account=codes.HOUSEHOLDS)
    add_to(result, exported, account=codes.SERVICE_EXPORTS)
    return result


def _household_vat(dataset: Dataset, national: NationalTables) -> Array:
    """Households' VAT by product: by what the COICOP bridge has beyond their use, else by use."""
    use, coicop = _households(national.use), bridge(dataset, "coicop")
    excess = 0.0 if coicop is None else (coicop.sum("coicop") - use) * (use > 0)
    return shares(excess, use, over="product") * _households(national.vat)


def _spending(dataset: Dataset, variable: str, journal: Journal) -> Array:
    """P33 or P34 by product. A COICOP heading is split as households' spending on it is."""
    space = dataset.space
    if "tourism" not in dataset.tables:
        return space.zeros("product")
    rows = dataset.tables["tourism"]
    rows = rows[rows["variable"] == variable]
    spending = space.pivot(rows[rows["by"] == "product"], product="code")
    if (coicop := bridge(dataset, "coicop")) is not None:
        headings = space.with_axis(coicop.axes["coicop"])
        by_heading = headings.pivot(rows[rows["by"] == "coicop"], coicop="code")
        spending += dot(by_heading, normalised(coicop, over="product"), over="coicop")
    spending *= ~space.of_kind(codes.MARGIN)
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

    def long(array: Array) -> pd.DataFrame:
        return rows_where(array != 0, value=array)

    abroad = change("service_imports")
    changes = {
        "supply": long(abroad.sum("account")).assign(account=codes.SERVICE_IMPORTS),
        "use": long(change("use")),
        "primary_inputs": long(change("vat")).assign(component=codes.VAT),
        "use_imports": long(abroad + change("goods_imports")),
        "use_taxes": long(change("taxes")),
        "use_margins": long(change("margins")),
    }
    for name in changes.keys() & tables.keys():
        keys = [column for column in tables[name] if column != "value"]
        both = pd.concat([tables[name], changes[name]])
        tables[name] = both.groupby(keys, sort=False, as_index=False)["value"].sum()
    return tables
