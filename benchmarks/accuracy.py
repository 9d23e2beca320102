"""Measure the trade model against published tables, for docs/accuracy.md.

python benchmarks/accuracy.py REFERENCE {scores,fit,variants}

REFERENCE holds the datasets, and their published tables in truth/. `fit` needs scipy.
"""

import argparse
import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from flows.cli import main as irio
from pipeline.accounts import codes
from pipeline.accounts.labelled import codes_where, full, put
from pipeline.accounts.settings.trade import TradeSettings
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.trade.attraction import Signs, attraction
from pipeline.method.trade.markets import Markets
from pipeline.review.backtest.report import backtest, trial_run
from pipeline.review.backtest.scores import OWN, Scores, cell_scores
from pipeline.review.backtest.tables import Compiled
from pipeline.review.backtest.truth import read_truth
from pipeline.stages.allocation import purchases_of

BELGIUM, CANADA = "belgium-2015", "canada-2019-trade"
TABLES = (BELGIUM, CANADA, "indonesia-2016")
DRAWS = 500
VOLUME = "interregional_volume_ratio"
VOLUME_WEIGHT = 25  # a volume that is a fifth off costs about one point of WAPE
# Each parameter's start, which is not its default, and its upper bound.
PARAMETERS = {
    "home_odds": (5.0, 100),
    "extent_elasticity": (0.5, 3),
    "openness_weight": (3.0, 20),
    "goods_weight": (1.0, 5),
    "local_mismatch": (1.0, 5),
    "distance_decay": (1.5, 4),
}
# The provinces in the order of the commuting file.
PROVINCES = ["BE21", "BE24", "BE31", "BE10", "BE25", "BE23", "BE32", "BE33", "BE22", "BE34", "BE35"]

Rows = Iterator[dict[str, object]]


def scores(reference: Path) -> Rows:
    for name in TABLES:
        result = backtest(reference / name, reference / "truth" / name, DRAWS)
        for row, figures in (result["methods"] | result["coverage"]).items():
            yield {"table": name, "row": row, **figures}


def fit(reference: Path) -> Rows:
    """Fit the parameters on all tables, then without each, and score what was left out."""
    from scipy.optimize import minimize

    scorers = {name: scorer(reference, name) for name in TABLES}
    start, most = np.array(list(PARAMETERS.values())).T

    def settings(scaled: np.ndarray) -> TradeSettings:
        return replace(TradeSettings(), **dict(zip(PARAMETERS, scaled * start, strict=True)))

    def loss(scaled: np.ndarray, names: list[str]) -> float:
        found = pd.DataFrame([scorers[name](settings(scaled)) for name in names])
        return float((found["wape"] + VOLUME_WEIGHT * np.log(found[VOLUME]) ** 2).mean())

    for left_out in ("none", *TABLES):
        best = minimize(
            loss,
            np.ones(len(start)),
            ([name for name in TABLES if name != left_out],),
            method="L-BFGS-B",
            bounds=[(0, bound) for bound in most / start],
            options={"eps": 1e-3, "ftol": 1e-4},
        ).x
        values = dict(zip(PARAMETERS, best * start, strict=True))
        for name in TABLES if left_out == "none" else [left_out]:
            yield {"left out": left_out, "table": name, **scorers[name](settings(best)), **values}


def scorer(reference: Path, name: str) -> Callable[[TradeSettings], Scores]:
    """Compile a dataset once. The result scores any settings by repeating the trade step alone."""
    with trial_run(reference / name) as staged:
        space, national = staged.space, staged.load("national", NationalTables)
        compiled = Compiled.of(staged, read_truth(reference / "truth" / name, space))
        markets = Markets.of(staged.dataset, national, staged.load("regional", RegionalTables))
        signs = Signs.of(staged.dataset, national, markets)
        purchases = purchases_of(staged)

    def score(settings: TradeSettings) -> Scores:
        pull = attraction(signs, settings)
        origins = full([space.axes["resource"], *pull.axes], 0.0)
        for product in codes_where(markets.traded):
            deliveries = markets.solve(pull, product).values
            put(origins, deliveries, product=product, resource=deliveries.axes["resource"])
        use = purchases.domestic_use(origins).transpose("from_region", "product", "to_region")
        return cell_scores(compiled.truth, compiled.table(use.data @ compiled.truth.users))

    return score


def variants(reference: Path) -> Rows:
    """Score the datasets with less than they have, and with more."""
    for label, dataset, truth, changes in cases(reference):
        with TemporaryDirectory() as scratch:
            folder = Path(scratch) / dataset
            (folder / "truth").mkdir(parents=True)
            sources = {reference / dataset: folder, reference / "truth" / truth: folder / "truth"}
            for source, target in sources.items():
                for path in source.iterdir():
                    shutil.copyfile(path, target / path.name)
            for name, table in changes.items():
                (folder / f"{name}.csv").unlink(missing_ok=True)
                if table is not None:
                    table.to_csv(folder / f"{name}.csv", index=False)
            found = backtest(folder, folder / "truth")["methods"][OWN]
        yield {"table": truth, "variant": label, **found}
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / "sample"
        irio(["sample", str(folder)])
        shutil.rmtree(folder / "firms")
        shutil.rmtree(folder / "fiches")
        for method, found in backtest(folder, folder / "truth")["methods"].items():
            yield {"table": "synthetic", "variant": f"without firms: {method}", **found}


def cases(reference: Path) -> Iterator[tuple[str, str, str, dict[str, pd.DataFrame | None]]]:
    for name in TABLES:
        yield "no places", name, name, {"places": None}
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
    measures = {"scores": scores, "fit": fit, "variants": variants}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("measure", choices=measures)
    args = parser.parse_args()
    table = pd.DataFrame(measures[args.measure](args.reference))
    print(table.round(2).to_string(index=False, na_rep=""))


if __name__ == "__main__":
    main()
