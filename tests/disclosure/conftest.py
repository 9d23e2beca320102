"""A country whose tables are the sums of a few listed firms."""

import pandas as pd
import pytest

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.settings import Settings
from pipeline.accounts.settings.disclosure import DisclosureSettings
from pipeline.firms.contributions import leading_contributions
from pipeline.firms.summary import has_extracts, read_extracts
from pipeline.firms.workspace import open_workspace
from pipeline.publish.disclosure import control

INDUSTRIES = {"A1": "", "A2": "", "B1": "", "B2": "", "C1": "", "O": "public_administration"}
KINDS = dict.fromkeys(("a1", "a2", "b1", "b2"), "good") | {"c1": "service", "o": "service"}
CROWD = [10.0] * 5


def write(path, rows, columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(rows, columns=columns.split())
    table.to_parquet(path) if path.suffix == ".parquet" else table.to_csv(path, index=False)


@pytest.fixture
def judge(tmp_path):
    """Run the control. Each regional industry has five firms of 10, but for those in `firms`.

    `firms` maps "region industry" to outputs, and firms are named like N-A1-0. An industry makes
    the product of its own name. `compiled` overrules its output in the tables, `supply` and `use`
    add rows to them, and `extracts` adds files as (rows, columns).
    """

    def run(firms=None, *, compiled=None, pins=None, extracts=None, supply=(), use=(), **options):
        groups, measured = options.pop("groups", None), options.pop("measured", True)
        sizes = {f"{r} {i}": CROWD for r in "NS" for i in INDUSTRIES} | (firms or {})
        register, supply = [], list(supply)
        for place, outputs in sizes.items():
            region, industry = place.split()
            total = (compiled or {}).get(place, sum(outputs))
            supply.append((region, industry.lower(), industry, total))
            register += [
                (f"{region}-{industry}-{n}", industry, region, output if measured else None)
                for n, output in enumerate(outputs)
            ]
        folder, staged = tmp_path / "dataset", tmp_path / "tables"
        files = {"register": (register, "firm industry region output"), **(extracts or {})}
        for name, content in files.items():
            if content:
                write(folder / "firms" / f"{name}.csv", *content)
        cell = "region product account value"
        write(staged / "regional_supply.parquet", supply, cell)
        write(staged / "regional_use.parquet", [("N", "a1", "P52", 1.0), *use], cell)
        goods = [code for code, kind in KINDS.items() if kind == "good"]
        tables = {
            "regions": pd.DataFrame({"code": [*"NSEZ"], "extra_regio": [False] * 3 + [True]}),
            "industries": pd.DataFrame({"code": [*INDUSTRIES], "role": [*INDUSTRIES.values()]}),
            "products": pd.DataFrame({"code": [*KINDS, "m"], "kind": [*KINDS.values(), "margin"]}),
            "supply": pd.DataFrame({"value": [sum(row[-1] for row in supply)]}),
            "cn8_products": pd.DataFrame({"cn8": goods, "product": goods, "share": 1.0}),
        }
        if pins is not None:
            rows = [(*pin.split(maxsplit=3), "")[:4] for pin in pins]
            tables["merges"] = pd.DataFrame(rows, columns=["by", "code", "group", "label"])
        if groups:
            tables["groups"] = pd.DataFrame(groups, columns=["by", "group", "code"])
        settings = Settings(disclosure=DisclosureSettings(**options))
        dataset = Dataset("toy", "Synthetic", 2020, "EUR", "synthetic", tables, settings)
        with open_workspace(folder, dataset, tmp_path / "spill") as work:
            contributions = leading_contributions(work) if read_extracts(work)[0] else None
        return control(dataset, staged, contributions, has_extracts(folder))

    return run
