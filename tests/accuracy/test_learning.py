"""What is known of some flows moves the others. Each region makes most of one of six products."""

import numpy as np
import pandas as pd
import pytest

from pipeline.method.uncertainty.draw import draw
from pipeline.review.report import write_report
from pipeline.stages.draws import estimate_of
from pipeline.store.runs import find_run
from pipeline.store.staged import Staged
from tests.economies import write_dataset

FLOW = ["product", "from_region", "to_region"]
REGIONS = [f"R{n}" for n in range(6)]
KINDS = {
    "10": "good",
    "20": "good",
    "28": "good",
    "46": "service",
    "62": "service",
    "86": "service",
}


@pytest.fixture
def country(tmp_path):
    """Six equal regions in a row, about 110 km apart, whose households buy all that is made."""

    def write(settings="", **tables):
        added = [
            (region, "B1G", "industry", code, 120 if r == n else 96)
            for r, region in enumerate(REGIONS)
            for n, code in enumerate(KINDS)
        ]
        people = [(region, "POP", "total", "", 1) for region in REGIONS]
        each = pd.DataFrame({"product": list(KINDS), "account": list(KINDS), "value": 600})
        listed = pd.DataFrame({"code": list(KINDS), "label": ""})
        given = {
            "regions": pd.DataFrame({"code": REGIONS, "label": [f"Land {r}" for r in REGIONS]}),
            "industries": listed,
            "products": listed.assign(kind=list(KINDS.values())),
            "supply": each,
            "use": each.assign(account="P31S14"),
            "primary_inputs": each.rename(columns={"product": "component"}).assign(component="B1G"),
            "regional_accounts": pd.DataFrame(
                added + people, columns=["region", "variable", "by", "code", "value"]
            ),
            "places": pd.DataFrame(
                {"region": REGIONS, "place": REGIONS, "latitude": 0, "longitude": range(6)}
            ),
        }
        folder = tmp_path / f"country-{len(list(tmp_path.glob('country-*')))}"
        return write_dataset(folder, f"[trade]\n{settings}", **given | tables)

    return write


@pytest.fixture
def traded(country, compile_, flows):
    return lambda *settings, **tables: flows(compile_(country(*settings, **tables), 1), "flows")


def known(*rows):
    return pd.DataFrame(rows, columns=[*FLOW, "value"])


def reach(flows):
    """The mean number of regions that a flow crosses."""
    ends = (flows.index.get_level_values(name).str[1].astype(int) for name in FLOW[1:])
    return np.average(abs(next(ends) - next(ends)), weights=flows)


@pytest.mark.parametrize("odds", [3, 40])
def test_one_regions_inflows_take_the_volume_most_of_the_way(traded, odds):
    default, true = traded(), traded(f"home_odds = {odds}")
    figure = known(("", "", "R2", true[:, :, "R2"].sum()))
    learnt, met_alone = (traded(s, known_flows=figure) for s in ("", "learn = false"))
    gone = [
        np.log(x.sum() / default.sum()) / np.log(true.sum() / default.sum())
        for x in (learnt, met_alone)
    ]
    assert 0.6 < gone[0] < 1
    assert gone[1] < 0.45
    assert learnt[:, :, "R2"].sum() == pytest.approx(figure["value"].item(), rel=1e-4)


def test_a_thin_flow_teaches_less_than_a_regions_inflows(country, compile_, traded):
    default = traded()

    def learnt(row):
        return compile_(country(known_flows=known(row)), 1).frame("flows", "learnt").iloc[0]

    thin = learnt(("10", "R5", "R0", default["10", "R5", "R0"] / 2))
    whole = learnt(("", "", "R0", default[:, :, "R0"].sum() / 2))
    assert 1 < thin["factor"] < whole["factor"]
    assert whole["error"] < thin["error"] < thin["error_before"]


def test_figures_that_agree_with_the_model_change_nothing(traded):
    default = traded()
    rows = known(("", "", "R1", default[:, :, "R1"].sum()), ("62", "", "", default["62"].sum()))
    assert traded(known_flows=rows).to_numpy() == pytest.approx(default.to_numpy(), rel=1e-3)


def test_earlier_flows_of_goods_inform_the_services(traded):
    default, true = traded(), traded("home_odds = 3")
    earlier = true[["10", "20", "28"]].reset_index().query("value > 0")
    learnt = traded(earlier_trade=earlier)
    assert 1.1 * default["62"].sum() < learnt["62"].sum() < true["62"].sum()


def test_freight_teaches_the_distance_decay_of_services_in_any_unit(traded):
    default, true = traded(), traded("distance_decay = 1.6")
    freight = true[["10", "20", "28"]].groupby(FLOW[1:]).sum().reset_index().query("value > 0")
    learnt = traded(freight=freight)
    assert reach(true["62"]) < reach(learnt["62"]) < reach(default["62"]) - 0.02
    in_kilos = traded(freight=freight.assign(value=1e6 * freight["value"]))
    assert in_kilos.to_numpy() == pytest.approx(learnt.to_numpy(), rel=1e-6)


@pytest.mark.parametrize("value", [0, 1e7])
def test_a_figure_beyond_belief_teaches_nothing(country, compile_, flows, traded, value):
    staged = compile_(country(known_flows=known(("10", "R1", "R0", value))), 1)
    assert flows(staged, "flows")["62"].to_numpy() == pytest.approx(traded()["62"].to_numpy())
    assert "learns nothing" in " ".join(staged.log("warnings")["message"])


def test_the_vat_file_teaches_about_firms_and_not_about_consumers(sample, compiled):

    staged = Staged(find_run(compiled(sample) / "staging", sample.name))
    assert staged.frame("flows", "learnt_from")["source"].tolist() == ["vat"]
    pull = staged.array("flows", "attraction").data[staged.space.products.index("68"), 1, 1]
    assert pull[0] < 0.7 * pull[1]


def test_the_report_says_what_was_learnt_and_what_would_help_and_the_draws_narrow(
    country, compile_, flows
):
    before = compile_(country())
    best = before.frame("flows", "worth_knowing").iloc[0]
    page = write_report(before.run).read_text("utf-8")
    assert "learnt nothing" in page
    assert f"narrow that most is all that Land {best.to_region} buys from other regions" in page

    after = compile_(country(known_flows=known((*best[FLOW], best.modelled))))
    assert "It learnt from known flows" in write_report(after.run).read_text("utf-8")
    advice = after.frame("flows", "worth_knowing").iloc[0]
    assert advice.error_now == pytest.approx(best.error_if_known, rel=0.03)
    assert advice.to_region != best.to_region

    def spread(staged):
        estimate, across = estimate_of(staged), ~np.eye(6, dtype=bool)
        volumes = [draw(estimate, 0, n).deliveries.data[:, across].sum() for n in range(60)]
        return np.log(volumes).std()

    assert spread(before) == pytest.approx(best.error_now, rel=0.3)
    assert spread(after) < 0.75 * spread(before)


def test_calibration_finds_the_odds_behind_a_table(country, compile_, irio, tmp_path):
    pairs = []
    for _ in range(2):
        true = {"finished_goods": 2.0, "information": 0.5, "localness": 0}
        rows = pd.DataFrame(true.items(), columns=["name", "value"])
        cells = compile_(country(trade_coefficients=rows), 4).frame("iot", "iot")
        dataset = country()
        (dataset / "truth").mkdir()
        cells = cells[cells["block"] == "domestic"].drop(columns="block")
        cells.to_csv(dataset / "truth" / "cells.csv", index=False)
        pairs += [dataset, dataset / "truth"]
    result = irio("calibrate", *pairs, "--to", dataset / "trade_coefficients.csv")
    assert "(synthetic)" in result.stdout
    found = pd.read_csv(dataset / "trade_coefficients.csv", index_col="name")["value"]
    assert found[["finished_goods", "information"]].tolist() == pytest.approx([2, 0.5], abs=0.3)
    assert found["country_error"] < 0.1
    assert irio("check", dataset).returncode == 0

    for arguments, message in [
        ((*pairs, "--to", dataset / "trade_coefficients.csv"), "exists already"),
        ((dataset, "--to", tmp_path / "new.csv"), "has no partner"),
        ((*pairs, "--to", tmp_path / "no" / "new.csv"), "does not exist"),
    ]:
        result = irio("calibrate", *arguments)
        assert (result.returncode, message in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("row", "message"),
    [("route_error,-1", "from 0 to 3"), ("retail,99", "-20"), ("retial,1", "retail")],
)
def test_a_faulty_coefficient_is_refused(country, irio, row, message):
    result = irio("check", country(trade_coefficients=f"name,value; {row}"))
    assert result.returncode == 2
    assert "trade_coefficients.csv" in result.stderr
    assert message in result.stderr
