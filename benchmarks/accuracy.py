"""Measure the trade model against published tables, for docs/accuracy.md.

python benchmarks/accuracy.py REFERENCE {left-out,scores,inflows,variants}

REFERENCE holds the datasets, and their published tables in truth/.
"""

import argparse
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from flows.cli import main as irio
from pipeline.accounts import codes
from pipeline.review.backtest.report import backtest
from pipeline.review.backtest.scores import OWN
from pipeline.review.calibration.case import Case
from pipeline.review.calibration.report import Calibration

BELGIUM, CANADA, JAPAN, USA = "belgium-2015", "canada-2019-trade", "japan-2005", "usa-2012-trade"
CHINA = "china-2017"
FITTED = (BELGIUM, CANADA, JAPAN, USA, "spain-2021-galicia-trade")
TABLES = (*FITTED, CHINA, "indonesia-2016")
DRAWS = 500
VOLUME = "interregional_volume_ratio"
SIGNS = '[trade]\nmodel = "signs"'
# The provinces in the order of the commuting file.
PROVINCES = ["BE21", "BE24", "BE31", "BE10", "BE25", "BE23", "BE32", "BE33", "BE22", "BE34", "BE35"]

Rows = Iterator[dict[str, object]]
Changes = Mapping[str, pd.DataFrame | str | None]
"""Tables to add, or with None to remove, and under `settings` text for dataset.toml."""


def changed(
    reference: Path, dataset: str, truth: str, changes: Changes, draws: int = 0
) -> dict[str, Any]:
    """The backtest of a changed copy of a dataset."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / dataset
        (folder / "truth").mkdir(parents=True)
        sources = {reference / dataset: folder, reference / "truth" / truth: folder / "truth"}
        for source, target in sources.items():
            for path in source.iterdir():
                shutil.copyfile(path, target / path.name)
        for name, table in changes.items():
            (folder / f"{name}.csv").unlink(missing_ok=True)
            if isinstance(table, str):
                with (folder / "dataset.toml").open("a", encoding="utf-8") as file:
                    file.write(f"\n{table}\n")
            elif table is not None:
                table.to_csv(folder / f"{name}.csv", index=False)
        return backtest(folder, folder / "truth", draws)


def without_each(reference: Path) -> dict[str, Changes]:
    """For each table, coefficients and errors that owe nothing to it."""
    cases = [Case.of(reference / name, reference / "truth" / name) for name in FITTED]
    found: dict[str, Changes] = {name: {} for name in TABLES}
    for name, case in zip(FITTED, cases, strict=True):
        others = [other for other in cases if other is not case]
        found[name] = {"trade_coefficients": Calibration.of(others).coefficients}
    return found


def left_out(reference: Path) -> Rows:
    for name, changes in without_each(reference).items():
        result = changed(reference, name, name, changes, DRAWS)
        for row, figures in ({OWN: result["methods"][OWN]} | result["coverage"]).items():
            yield {"table": name, "row": row, **figures}


def scores(reference: Path) -> Rows:
    for name in TABLES:
        result = backtest(reference / name, reference / "truth" / name, DRAWS)
        signs = changed(reference, name, name, {"settings": SIGNS})["methods"][OWN]
        for row, figures in (result["methods"] | {"signs": signs} | result["coverage"]).items():
            yield {"table": name, "row": row, **figures}


def inflows(reference: Path) -> Rows:
    """The volume of trade when one region's true inflows are given, for each region in turn."""
    coefficients = without_each(reference)
    for name in (JAPAN, USA, CHINA):
        true = pd.read_parquet(reference / "truth" / name / "cells.parquet")
        totals = true[true["from_region"] != true["to_region"]].groupby("to_region")["value"].sum()
        volumes = []
        for region, value in totals.items():
            row = {"product": "", "from_region": "", "to_region": region, "value": value}
            changes = {**coefficients[name], "known_flows": pd.DataFrame([row])}
            volumes.append(changed(reference, name, name, changes)["methods"][OWN][VOLUME])
        gaps = np.abs(np.array(volumes) - 1)
        yield {
            "table": name,
            "median volume": np.median(volumes),
            "median gap": np.median(gaps),
            "regions within 20%": f"{(gaps <= 0.2).sum()} of {len(gaps)}",
        }


def variants(reference: Path) -> Rows:
    """Score the datasets with less than they have, and with more."""
    for label, dataset, truth, changes in cases(reference):
        found = changed(reference, dataset, truth, changes)["methods"][OWN]
        yield {"table": truth, "variant": label, **found}
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / "sample"
        irio(["sample", str(folder)])
        shutil.rmtree(folder / "firms")
        shutil.rmtree(folder / "fiches")
        for method, found in backtest(folder, folder / "truth")["methods"].items():
            yield {"table": "synthetic", "variant": f"without firms: {method}", **found}


def cases(reference: Path) -> Iterator[tuple[str, str, str, Changes]]:
    for name in FITTED[:4]:
        yield "no places", name, name, {"places": None}
    for name in (CANADA, JAPAN, USA):
        products = pd.read_csv(reference / name / "products.csv", dtype=str)
        yield "no isic", name, name, {"products": products.drop(columns="isic")}
    use = pd.read_csv(reference / JAPAN / "use.csv", dtype=str)
    administration = (use["product"] == "460") & (use["account"] == codes.GOVERNMENT_INDIVIDUAL)
    collective = {
        "use": use.assign(account=use["account"].mask(administration, codes.GOVERNMENT_COLLECTIVE))
    }
    scored = pd.read_csv(reference / "truth" / JAPAN / "codes.csv", dtype=str)
    scored.loc[len(scored)] = [codes.GOVERNMENT_COLLECTIVE, codes.GOVERNMENT_INDIVIDUAL]
    collective["truth/codes"] = scored
    pooled = {"settings": "[trade]\ncollective_at_home = 0"}
    yield "administration as collective", JAPAN, JAPAN, collective
    yield "administration as collective, pooled", JAPAN, JAPAN, collective | pooled
    yield "pooled", BELGIUM, BELGIUM, pooled
    provinces = f"{BELGIUM}-provinces"
    regions = pd.DataFrame({"code": PROVINCES, "truth_code": [code[:3] for code in PROVINCES]})
    summed = {"truth/regions": regions}
    yield "provinces", provinces, BELGIUM, summed

    accounts = pd.read_csv(reference / provinces / "regional_accounts.csv", dtype={"code": str})
    people = accounts[accounts["variable"] == codes.POPULATION].set_index("region")["value"]
    shares = pd.read_csv(reference / "native" / "belgium_commuting_shares.csv", index_col=0)
    workers = pd.DataFrame(shares.to_numpy(), PROVINCES, PROVINCES).mul(people, axis=0).stack()
    commuting = workers.rename_axis(["from_region", "to_region"]).rename("value").reset_index()
    yield "provinces, commuting", provinces, BELGIUM, {**summed, "commuting": commuting}
    bare = {**summed, "regional_accounts": accounts[accounts["variable"] == codes.VALUE_ADDED]}
    yield "provinces, B1G alone", provinces, BELGIUM, bare
    yield "provinces, B1G and commuting", provinces, BELGIUM, {**bare, "commuting": commuting}
    added = bare["regional_accounts"].groupby("region", as_index=False)["value"].sum()
    totals = [accounts[accounts["by"] == "total"], added.assign(variable=codes.GDP, by="total")]
    yield (
        "provinces, totals alone",
        provinces,
        BELGIUM,
        summed | {"regional_accounts": pd.concat(totals)},
    )

    true = pd.read_parquet(reference / "truth" / CANADA / "cells.parquet")
    true = true.rename(columns={"from_code": "product"}).drop(columns="to_code")
    true, pair = true[true["from_region"] != true["to_region"]], ["from_region", "to_region"]
    for label, keys in {"pairs": pair, "outflows": ["product", "from_region"]}.items():
        sums = true.groupby(keys, as_index=False)["value"].sum().reindex(columns=true.columns)
        yield f"known totals: {label}", CANADA, CANADA, {"known_flows": sums}
    yield "100 largest flows known", CANADA, CANADA, {"known_flows": true.nlargest(100, "value")}
    kinds = pd.read_csv(reference / CANADA / "products.csv", dtype=str).set_index("code")["kind"]
    goods = true[true["product"].map(kinds) == codes.GOOD]
    freight = goods.groupby(pair, as_index=False)["value"].sum()
    yield "true goods flows as freight", CANADA, CANADA, {"freight": freight}
    yield "true flows as earlier_trade", CANADA, CANADA, {"earlier_trade": true}


def main() -> None:
    measures = {"left-out": left_out, "scores": scores, "inflows": inflows, "variants": variants}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("measure", choices=measures)
    args = parser.parse_args()
    table = pd.DataFrame(measures[args.measure](args.reference))
    print(table.round(2).to_string(index=False, na_rep=""))


if __name__ == "__main__":
    main()
