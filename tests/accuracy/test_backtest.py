import json

import numpy as np
import pytest

from pipeline.accounts.labelled import Array, axis_of
from pipeline.accounts.tables import PAIR
from pipeline.method.trade.geography import Geography
from pipeline.review.backtest import methods

CELLS = "from_region,from_code,to_region,to_code,value\n"


@pytest.fixture
def economy():
    """Two regions and products. North makes 60 and 20, South 20 and 100; each uses half."""
    output = np.array([np.diag([60.0, 20]), np.diag([20.0, 100])])
    use = np.tile([[10.0, 10, 10], [20, 20, 20]], (2, 1, 1))
    pair, region = [axis_of(name, "NS") for name in PAIR], axis_of("region", "NS")
    geography = Geography(
        Array([[np.nan, 20], [20, np.nan]], pair),
        Array([15.0, 15], [region]),
        Array([10.0, 10], [region]),
    )
    exports = np.array([[20.0, 0], [0, 0]])
    return methods.Economy(output, use, exports, np.array([40.0, 0]), geography)


@pytest.mark.parametrize(
    ("method", "home"),
    [
        (methods.pool, [[1, 20 / 60], [20 / 30, 1]]),
        (methods.slq, [[1, 0.25 / 0.6], [(1 / 6) / 0.4, 1]]),
        (methods.charm, [[25 / 30, 20 / 60], [15 / 30, 1]]),  # a quarter of 20 goes both ways
    ],
)
def test_home_shares_by_hand(economy, method, home):
    assert method(economy).home[..., 0] == pytest.approx(np.array(home))


def test_fleggs_quotient_by_hand(economy):
    seller, buyer, size = 0.25 / 0.6, 0.75 / 0.4, np.log2(1.4) ** 0.3
    expected = size * np.array([seller / buyer, seller, seller])
    assert methods.flq(economy).home[0, 1] == pytest.approx(expected)


def test_plain_gravity_keeps_the_odds_of_its_distances(economy):
    north, south = methods.gravity(economy).home[:, 0, 0]
    assert north * south / ((1 - north) * (1 - south)) == pytest.approx((20 / 10) ** 4)


@pytest.fixture
def own_truth(three, compile_):
    """A dataset, and its own compiled cells."""
    dataset = three()
    cells = compile_(dataset, 4).frame("iot", "iot")
    (dataset / "truth").mkdir()
    return dataset, cells[cells["block"] == "domestic"].drop(columns="block")


def test_a_table_scores_nothing_against_itself(own_truth, irio):
    dataset, cells = own_truth
    cells.to_csv(dataset / "truth" / "cells.csv", index=False)
    result = json.loads(irio("backtest", dataset, "--json", "--draws", 50).stdout)
    assert list(result["methods"]) == ["irio", *methods.METHODS]
    assert list(result["methods"]["irio"].values()) == pytest.approx([0, 0, 1, 0, 0], abs=1e-8)
    assert [found["inside"] for found in result["coverage"].values()] == [100] * 3


def test_inflows_known_only_as_a_sum_and_merged_regions(own_truth, irio):
    dataset, cells = own_truth
    cells = cells.replace({"from_region": {"E": "S"}, "to_region": {"E": "S"}})
    across = cells["from_region"] != cells["to_region"]
    cells.loc[across, "from_region"] = "OTHERS"
    cells.loc[across, "value"] *= 2
    cells.to_csv(dataset / "truth" / "cells.csv", index=False)
    (dataset / "truth" / "regions.csv").write_text("code,truth_code\nN,N\nS,S\nE,S\n", "utf-8")
    scores = json.loads(irio("backtest", dataset, "--json").stdout)["methods"]["irio"]
    assert scores["wape_interregional"] == pytest.approx(50)
    assert scores["interregional_volume_ratio"] == pytest.approx(0.5)
    assert scores["national_multiplier_error"] is None
    printed = irio("backtest", dataset).stdout
    assert "synthetic" in printed
    assert "CHARM" in printed


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no table named cells"),
        ({"cells": CELLS}, "has no values"),
        ({"cells": CELLS + "N,A,W,A,1"}, "to_region W"),
        ({"cells": CELLS + "N,Z,N,A,1"}, "from_code Z"),
        ({"cells": CELLS + "N,A,N,A,1", "codes": "code,truth_code\nA,A"}, "lacks T"),
    ],
)
def test_a_faulty_published_table_is_refused(three, irio, tmp_path, files, message):
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, "utf-8")
    result = irio("backtest", three(), tmp_path)
    assert result.returncode == 2
    assert message in result.stderr


def test_the_scores_agree_with_the_independent_tool(reference, compiled, irio, tool):
    dataset, truth = reference / "canada-2019-trade", reference / "truth" / "canada-2019-trade"
    theirs = json.loads(tool("score", truth, compiled(dataset) / "outputs" / dataset.name).stdout)
    ours = json.loads(irio("backtest", dataset, truth, "--json", "--draws", 100).stdout)
    assert {name: ours["methods"]["irio"][name] for name in theirs} == pytest.approx(
        theirs, rel=0.01
    )
    assert ours["methods"]["supply-demand pool"]["wape"] == pytest.approx(18.2, abs=0.05)
    assert 80 <= ours["coverage"]["flows"]["inside"] <= 97
