"""A country whose tables are the sums of a few listed firms."""

import shutil

import pandas as pd
import pytest

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.settings import Settings
from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.firms import has_extracts, summarise
from pipeline.publish.disclosure import control
from pipeline.publish.disclosure.pins import as_merges, pin_table
from pipeline.publish.earlier import Earlier

INDUSTRIES = {"A1": "", "A2": "", "B1": "", "B2": "", "C1": "", "O": "public_administration"}
KINDS = dict.fromkeys(("a1", "a2", "b1", "b2"), "good") | {"c1": "service", "o": "service"}
CROWD = [10.0] * 5


def write(path, rows, columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows, columns=columns.split()).to_csv(path, index=False)


def regional_tables(space, supply, use, added):
    """From rows of region, product or component, account and value."""
    supply, use, added = (
        pd.DataFrame(rows, columns=["region", "row", "account", "value"])
        for rows in (supply, use, added)
    )
    cell = {"region": "region", "product": "row"}
    nothing = space.zeros("region", "product", "account")
    return RegionalTables(
        output=space.pivot(supply, **cell, industry="account"),
        goods_imports=space.pivot(supply[supply["account"] == "P71"], **cell),
        service_imports=nothing,
        margins=space.zeros("region", "product", "margin"),
        taxes=nothing,
        use=space.pivot(use, **cell, account="account"),
        vat=space.zeros("region", "account"),
        value_added=space.pivot(added, region="region", component="row", industry="account"),
    )


@pytest.fixture
def judge(tmp_path):
    """Run the control. Each regional industry has five firms of 10, but for those in `firms`.

    `firms` maps "region industry" to outputs, and firms are named like N-A1-0. An industry makes
    the product of its own name. `compiled` overrules its output in the tables. `supply`, `use` and
    `added` add rows to them, `extracts` adds files as (rows, columns), and `tables` adds tables of
    the dataset likewise. `earlier` has the pins of each earlier release.
    """

    def run(firms=None, *, compiled=None, pins=None, extracts=None, supply=(), use=(), **options):
        groups, measured = options.pop("groups", None), options.pop("measured", True)
        added, more = options.pop("added", ()), options.pop("tables", {})
        earlier = [released(n, rows) for n, rows in enumerate(options.pop("earlier", ()))]
        sizes = {f"{r} {i}": CROWD for r in "NS" for i in INDUSTRIES} | (firms or {})
        register, supply, accounts = [], list(supply), []
        for place, outputs in sizes.items():
            region, industry = place.split()
            total = compiled[place] if place in (compiled or {}) else sum(outputs)
            supply.append((region, industry.lower(), industry, total))
            accounts.append((region, "P1", "industry", industry, float(total)))
            register += [
                (f"{region}-{industry}-{n}", industry, region, output if measured else None)
                for n, output in enumerate(outputs)
            ]
        folder = tmp_path / "dataset"
        shutil.rmtree(folder, ignore_errors=True)
        files = {"register": (register, "firm industry region output"), **(extracts or {})}
        for name, content in files.items():
            if content:
                write(folder / "firms" / f"{name}.csv", *content)
        goods = [code for code, kind in KINDS.items() if kind == "good"]
        more = {"regional_accounts": (accounts, "region variable by code value")} | more
        tables = {
            "regions": pd.DataFrame({"code": [*"NSEZ"], "extra_regio": [False] * 3 + [True]}),
            "industries": pd.DataFrame({"code": [*INDUSTRIES], "role": [*INDUSTRIES.values()]}),
            "products": pd.DataFrame({"code": [*KINDS, "m"], "kind": [*KINDS.values(), "margin"]}),
            "supply": pd.DataFrame({"value": [sum(row[-1] for row in supply)]}),
            "cn8_products": pd.DataFrame({"cn8": goods, "product": goods, "share": 1.0}),
            **{n: pd.DataFrame(rows, columns=names.split()) for n, (rows, names) in more.items()},
        }
        if pins is not None:
            tables["merges"] = pin_rows(pins)
        if groups:
            tables["groups"] = pd.DataFrame(groups, columns=["by", "group", "code"])
        settings = Settings(disclosure=DisclosureSettings(**options))
        dataset = Dataset("toy", "Synthetic", 2020, "EUR", "synthetic", tables, settings)
        working = regional_tables(dataset.space, supply, use, added)
        found = summarise(folder, dataset, national_of(dataset, working), tmp_path / "spill")
        return control(dataset, working, found.contributions, has_extracts(folder), earlier)

    return run


def national_of(dataset, tables):
    nothing = dataset.space.zeros("product", "account")
    summed = (
        getattr(tables, name).sum("region") for name in ("output", "use", "vat", "value_added")
    )
    margins = dataset.space.zeros("product", "account", "margin")
    return NationalTables(*summed, nothing, nothing, nothing, margins)


def pin_rows(pins):
    return pin_table([(*pin.split(maxsplit=3), "")[:4] for pin in pins])


def released(number, pins):
    codes = {"region": set("NSEZ"), "industry": set(INDUSTRIES), "product": {*KINDS, "m"}}
    return Earlier(f"release-{number}", as_merges(pin_rows(pins)), codes, summed=False)
