import shutil
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

from pipeline.accounts.errors import InputError
from pipeline.method.uncertainty.draw import draw
from pipeline.stages.draws import estimate_of
from pipeline.stages.runner import run_part
from tests.economies import random_economy

KEY = ["product", "from_region", "to_region"]


def intervals(staged, name="trade_intervals"):
    table = staged.frame("draws", name)
    return table.set_index(list(table.columns[:-3])).sort_index()


def test_a_release_holds_intervals_around_its_flows_and_multipliers(three, irio, tmp_path):
    dataset, outputs = three(), tmp_path / "out"
    folders = ("--staging", tmp_path / "staging", "--outputs", outputs)
    assert irio("run", dataset, "--direct", "--draws", 100, *folders).returncode == 0
    home = outputs / dataset.name
    release = home / (home / "LATEST").read_text("utf-8").strip()
    trade, ends = (pd.read_parquet(release / f"{n}.parquet") for n in ("trade", "trade_intervals"))
    totals = trade.groupby(KEY[1:], as_index=False)["value"].sum()
    both = ends.merge(pd.concat([trade, totals]), on=KEY, how="outer")
    assert both["value"].between(both["low"], both["high"], inclusive="neither").all()
    ends = pd.read_parquet(release / "multiplier_intervals.parquet")
    assert len(ends) == 9
    assert ((ends["low"] > 1) & (ends["low"] < ends["median"])).all()


def test_results_depend_on_the_seed_but_not_on_the_order_of_parts_or_codes(three, compile_):
    def backwards_and_twice(folder, name, indexes):
        for index in [*reversed(indexes), *indexes[:1]]:
            run_part(folder, name, index)

    turned = three(
        regions="code,label; E,East; N,North; S,South",
        products="code,label,kind; m,Margins,margin; s,Services,service; g,Goods,good",
    )
    first, second = compile_(three(), 4, 6), compile_(turned, 4, 6, spread=backwards_and_twice)
    for name in ("trade_intervals", "multiplier_intervals"):
        pd.testing.assert_frame_equal(intervals(first, name), intervals(second, name), rtol=1e-4)
    other = compile_(three(settings="[trade]\nseed = 1"), 4, 6)
    assert not np.allclose(intervals(first), intervals(other), rtol=0.01)


def test_another_number_of_draws_repeats_that_stage_alone(three, compile_):
    dataset = three()
    assert not list(compile_(dataset, 4).run.stage("draws").iterdir())
    for count, reused in [(3, False), (4, False), (3, True)]:
        stages = compile_(dataset, 4, count).run.manifest["stages"]
        assert stages["iot"]["reused_from"]
        assert bool(stages["draws"]["reused_from"]) == reused


def test_a_draw_keeps_national_totals_and_known_flows(three, compile_):
    known = "product,from_region,to_region,value; g,S,N,9"
    estimate = estimate_of(compile_(three(known_flows=known)))
    drawn = np.array([draw(estimate, 0, number).deliveries.data for number in range(20)])
    assert drawn[:, 0, 1, 0] == pytest.approx(9, rel=1e-3)
    assert drawn[:, 0, 0, 1].std() > 1
    whole = np.tile(estimate.deliveries.sum_by("product").data, (20, 1))
    assert drawn.sum((2, 3)) == pytest.approx(whole, rel=0.01)


def test_undisturbed_multipliers_are_those_of_the_table(three, compile_):
    staged = compile_(three(), 4)
    estimate, cells = estimate_of(staged), staged.frame("iot", "iot")
    deliveries = staged.space.pivot(
        cells[cells["block"] == "domestic"],
        from_region="from_region",
        industry="from_code",
        to_region="to_region",
        account="to_code",
    ).data
    coefficients = deliveries[..., :3].reshape(9, 9) / estimate.industry_output.data.ravel()
    found = estimate.multipliers(estimate.inputs, estimate.deliveries).data
    assert found.ravel() == pytest.approx(np.linalg.inv(np.eye(9) - coefficients).sum(0), rel=1e-3)


def test_weaker_sources_have_larger_errors(three, compile_):
    totals = "region,variable,by,code,value; N,GDP,total,,5; S,GDP,total,,3; E,GDP,total,,2"
    strong, weak = (
        estimate_of(compile_(dataset)).errors
        for dataset in (three(), three(regional_accounts=totals))
    )
    assert (weak.output > 3 * strong.output).all()


@pytest.mark.parametrize(("seed", "regions"), [(0, 1), (1, 2), (3, 5)])
def test_awkward_economies_give_ordered_intervals(tmp_path, compile_, seed, regions):
    staged = compile_(random_economy(tmp_path / "random", seed, regions), 4, 4)
    assert intervals(staged).empty == (regions == 1)
    for name in ("trade_intervals", "multiplier_intervals"):
        ends = intervals(staged, name).to_numpy()
        assert np.isfinite(ends).all()
        assert (np.diff(ends) >= 0).all()


def test_draws_that_the_disk_cannot_hold_are_refused(three, compile_, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(10))
    with pytest.raises(InputError, match="--draws"):
        compile_(three(), 4, 5)
