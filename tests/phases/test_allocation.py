"""Phases 3 and 4: a hand-worked case, and random economies checked from the files alone."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pipeline.method.allocation import interregional
from pipeline.method.allocation.triangular import remove_triangular_trade
from tests.economies import random_economy, stage
from tests.phases.arrays import labelled

EXPORTS = ["P61", "P62"]


def read(staged, name):
    return pd.read_parquet(staged.run.tables / f"{name}.parquet")


def total(table, *keys):
    return table.groupby(list(keys))["value"].sum().rename_axis([None] * len(keys))


def test_a_region_that_makes_nothing_buys_everything_from_the_other(tiny):
    rows = "; ".join(f"N,B1G,industry,{code},1" for code in "ATG")
    staged = tiny(
        4,
        regional_accounts=f"region,variable,by,code,value; {rows}; N,POP,total,,1; S,POP,total,,1",
    )
    # Half of households' 130 of goods: 37.5 output, 12.5 margins, 10 imports and 5 taxes.
    use = read(staged, "interregional_use").query("to_region == 'S' and to_code == 'P31S14'")
    assert total(use, "block", "from_code").to_dict() == pytest.approx(
        {
            ("domestic", "g"): 37.5,
            ("domestic", "m"): 12.5,
            ("domestic", "s"): 10,
            ("imports", "g"): 10,
            ("taxes", "D21X31"): 5,
            ("taxes", "D211"): 7.5,
        }
    )
    assert total(read(staged, "trade"), "product").to_dict() == pytest.approx({"g": 50, "s": 30})
    # Trade makes all margins and a fifth of the services.
    iot = read(staged, "iot").query(
        "to_region == 'S' and to_code == 'P31S14' and from_region == 'N'"
    )
    assert total(iot, "from_code").to_dict() == pytest.approx({"A": 37.5, "T": 14.5, "G": 8})


def test_imports_that_a_region_sends_on_stand_in_its_control_table(tiny):
    staged = tiny(4, accounts="N,P71,product,g,60")
    control = read(staged, "own_imports_use").query("product == 'g'")
    assert set(control["region"]) == {"N"}
    assert control["value"].sum() == pytest.approx(60)
    arrived = read(staged, "interregional_use").query("block == 'imports' and from_code == 'g'")
    sent_on = total(control, "account")["P6R"]
    assert 0 < sent_on == pytest.approx(total(arrived, "to_region")["S"])


def without_triangular_trade(flows, own):
    pairs = labelled(flows, "from_region", "to_region")
    return remove_triangular_trade(pairs, labelled(own, "region")).data[0]


def test_what_passes_through_a_region_is_sent_directly():
    # B buys 10 from A and sells 8 to C, but has only 2 of its own to send.
    result = without_triangular_trade([[0.0, 10, 0], [0, 0, 8], [0, 0, 0]], [10, 2, 0])
    assert_allclose(result, [[0, 4, 6], [0, 0, 2], [0, 0, 0]])


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_removing_triangular_trade_keeps_net_flows(seed, count):
    rng = np.random.default_rng(seed)
    flows = rng.random((count, count)) * (1 - np.eye(count))
    net = flows.sum(1) - flows.sum(0)
    resources = net.clip(min=0) + rng.random(count) * (rng.random(count) < 0.7)
    result = without_triangular_trade(flows, resources)
    assert_allclose(result.sum(1) - result.sum(0), net, atol=1e-12)
    assert (result.sum(1) <= np.minimum(resources, flows.sum(1)) + 1e-12).all()


def test_the_tables_do_not_depend_on_how_origins_are_blocked(tmp_path, monkeypatch):
    whole = stage(random_economy(tmp_path / "a" / "data", 3, 5))
    monkeypatch.setattr(interregional, "_BLOCK_CELLS", 1)
    streamed = stage(random_economy(tmp_path / "b" / "data", 3, 5))
    for name in ("iot", "trade", "own_imports_use"):
        pd.testing.assert_frame_equal(read(whole, name), read(streamed, name))


@pytest.mark.parametrize("regions", range(1, 13))
@settings(max_examples=2)
@given(seed=st.integers(0, 10**6))
def test_random_economies_hold_every_identity(tmp_path_factory, regions, seed):
    dataset = random_economy(tmp_path_factory.mktemp("random") / "data", seed + regions, regions)
    staged = stage(dataset)
    assert staged.log("checks")["holds"].all()
    supply, use, iot, trade = (
        read(staged, n) for n in ("regional_supply", "regional_use", "iot", "trade")
    )
    space = staged.space
    output = supply[supply["account"].isin(space.industries)]
    domestic = iot[iot["block"] == "domestic"]

    def national(name):
        return total(
            pd.read_csv(dataset / f"{name}.csv", dtype={"account": str}), "product", "account"
        )

    pairs = [
        (
            total(supply[~supply["product"].isin(space.margins)], "region", "product"),
            total(use, "region", "product"),
        ),
        (total(supply[supply["account"] != "P7R"], "product", "account"), national("supply")),
        (total(use[use["account"] != "P6R"], "product", "account"), national("use")),
        (
            total(trade, "from_region", "product"),
            total(use[use["account"] == "P6R"], "region", "product"),
        ),
        (total(domestic, "from_region", "from_code"), total(output, "region", "account")),
        (
            total(iot[iot["to_code"].isin(space.industries)], "to_region", "to_code"),
            total(output, "region", "account"),
        ),
    ]
    for left, right in pairs:
        assert_allclose(left.sub(right, fill_value=0), 0, atol=1e-9 * output["value"].sum())
    assert (trade["value"] > 0).all()
    exported = domestic[domestic["to_code"].isin(EXPORTS)]
    assert (exported["from_region"] == exported["to_region"]).all()
