"""A country small enough to work by hand, and a way to give it extracts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.settings import Settings
from pipeline.accounts.settings.firms import FirmSettings
from pipeline.accounts.tables import NationalTables
from pipeline.firms import summarise

REGISTER = """
firm,industry,nace,region,fiscal_representative,non_resident,output
FARM-N,farm,01110,N,,,100
FARM-S,farm,01500,S,,,100
MILL-N,mill,10610,N,,,100
MILL-NS,mill,10610,N,,,100
SHOP-S,shop,46210,S,,,100
SHOP-NS,shop,46210,S,,,100
AGENT,,,,true,,
ABROAD,,,,,true,
"""
# MILL-NS pays 3/4 of its wages in the north, and SHOP-NS 2/5.
ESTABLISHMENTS = """
firm,region,wages
FARM-N,N,5
FARM-S,S,5
MILL-N,N,5
MILL-NS,N,20
MILL-NS,N,10
MILL-NS,S,10
SHOP-S,S,5
SHOP-NS,N,2
SHOP-NS,S,3
"""
CN8 = [("1001", "grain", np.nan), ("1002", "grain", np.nan), ("1101", "flour", np.nan)]
CN8 += [("9999", "grain", 1.0), ("9999", "milk", 3.0)]


def _dataset():
    kinds = {"grain": "good", "milk": "good", "flour": "good", "trade": "margin"}
    tables = {
        "regions": pd.DataFrame({"code": ["N", "S"], "extra_regio": False}),
        "industries": pd.DataFrame({"code": ["farm", "mill", "shop"], "role": ["", "", "trade"]}),
        "products": pd.DataFrame({"code": list(kinds), "kind": list(kinds.values())}),
        "supply": pd.DataFrame({"value": [2100.0]}),
        "cn8_products": pd.DataFrame(CN8, columns=["cn8", "product", "share"]),
    }
    return Dataset("toy", "Synthetic", 2020, "EUR", "synthetic", tables)


def _national(space):
    """Farms sell grain and milk half and half, mills flour, and shops a margin on flour.

    Mills buy 60% of all grain and 20% of all milk. Shops buy flour alone, for resale.
    """
    rows = [("grain", "farm", 500), ("milk", "farm", 500), ("flour", "mill", 1000)]
    output = pd.DataFrame([*rows, ("trade", "shop", 100)], columns=["p", "i", "value"])
    rows = [("grain", "mill", 300), ("milk", "mill", 100), ("grain", "farm", 200)]
    rows += [("milk", "P31S14", 400), ("flour", "P31S14", 1100)]
    use = pd.DataFrame(rows, columns=["p", "a", "value"])
    margins = space.zeros("product", "account", "margin")
    margins.data[2, space.column("P31S14"), 0] = 100
    nothing = space.zeros("product", "account")
    return NationalTables(
        output=space.pivot(output, product="p", industry="i"),
        use=space.pivot(use, product="p", account="a"),
        vat=space.zeros("account"),
        value_added=space.zeros("component", "industry"),
        goods_imports=nothing,
        service_imports=nothing,
        taxes=nothing,
        margins=margins,
    )


@pytest.fixture
def toy(tmp_path):
    """Write extracts, and return the arguments of `summarise`. None removes a file or a table."""

    def build(tables=None, settings=None, more_firms="", **extracts):
        folder = tmp_path / "toy"
        (folder / "firms").mkdir(parents=True, exist_ok=True)
        extracts = {"register": REGISTER + more_firms, "establishments": ESTABLISHMENTS} | extracts
        for name, text in extracts.items():
            if text is not None:
                lines = "".join(f"{line}\n" for line in text.split())
                (folder / "firms" / f"{name}.csv").write_text(lines, encoding="utf-8")
        dataset = _dataset()
        merged = {**dataset.tables, **(tables or {})}
        dataset = replace(
            dataset,
            tables={name: table for name, table in merged.items() if table is not None},
            settings=Settings(firms=FirmSettings(**{"max_fault_share": 1.0, **(settings or {})})),
        )
        return folder, dataset, _national(dataset.space), tmp_path / "spill"

    return build


@pytest.fixture
def summary(toy):
    return lambda **changes: summarise(*toy(**changes))


@pytest.fixture
def cells():
    """The cells of an array that are not zero, keyed by their labels."""

    def read(array):
        found = {
            " ".join(axis.labels[n] for axis, n in zip(array.axes, at, strict=True)): array.data[at]
            for at in zip(*array.data.nonzero(), strict=True)
        }
        return pytest.approx(found, abs=1e-6)

    return read


@pytest.fixture
def faults():
    """The lines and value of each kind of fault in one extract."""

    def read(summary, extract):
        rows = summary.faults[summary.faults["extract"] == extract]
        return {row.kind: (row.lines, round(row.value, 6)) for row in rows.itertuples()}

    return read
