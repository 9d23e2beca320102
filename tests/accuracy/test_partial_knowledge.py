import shutil

import pytest

KNOWN = "product,from_region,to_region,value;"
PAIRS = "from_region,to_region,value;"


def warnings(staged):
    return " ".join(staged.log("warnings").get("message", []))


def test_known_cells_and_sums_reach_the_final_flows(three, compile_, flows):
    staged = compile_(three(known_flows=f"{KNOWN} g,S,N,9; g,N,,30; ,E,S,14; s,N,E,6; g,N,N,999"))
    final = flows(staged)
    found = [
        final["g", "S", "N"],
        final["g", "N"].sum(),
        final[:, "E", "S"].sum(),
        final["s", "N", "E"],
    ]
    assert found == pytest.approx([9, 30, 14, 6], rel=1e-4)
    assert "known_flows cannot hold" not in warnings(staged)
    assert "from a region to itself" in warnings(staged)
    assert (staged.array("flows", "attraction").data > 0).all()


def test_a_known_zero_and_a_known_grand_total(three, compile_, flows):
    final = flows(compile_(three(known_flows=f"{KNOWN} g,S,N,0; ,,,120")))
    assert final["g", "S", "N"] < 1e-4
    assert final.sum() == pytest.approx(120, rel=1e-4)


@pytest.mark.parametrize("rows", ["g,S,N,5000", "g,S,N,9; g,S,,3", "g,N,,0", "m,S,N,4"])
def test_known_flows_that_cannot_hold_are_named_and_the_table_still_balances(three, compile_, rows):
    staged = compile_(three(known_flows=KNOWN + rows))
    assert "known_flows cannot hold" in warnings(staged)
    assert f"{rows[0]} from {rows[2]} to " in warnings(staged)


def test_a_known_flow_allows_for_the_services_of_a_regions_own_government(three, compile_, flows):
    own = "region,product,value; E,s,8"
    final = flows(compile_(three(known_flows=f"{KNOWN} s,N,E,6", regional_government=own)))
    assert final["s", "N", "E"] == pytest.approx(6, rel=1e-4)


def test_an_impossible_figure_does_not_loosen_the_others(three, compile_, flows):
    final = flows(compile_(three(known_flows=f"{KNOWN} g,S,N,5000; s,N,E,6")))
    assert final["s", "N", "E"] == pytest.approx(6, rel=1e-6)


def test_known_flows_rank_over_the_vat_file(sample, tmp_path, compile_, flows):
    dataset = shutil.copytree(sample, tmp_path / "sample", ignore=shutil.ignore_patterns("fiches"))
    first = compile_(dataset)
    sources = first.frame("flows", "sources")
    before = flows(first)[sources.loc[sources["source"] == "vat", "product"].tolist()]
    cell = before.idxmax()
    rows = f"{KNOWN[:-1]}\n{','.join(cell)},{1.1 * before[cell]}\n"
    (dataset / "known_flows.csv").write_text(rows, "utf-8")
    assert flows(compile_(dataset))[cell] == pytest.approx(1.1 * before[cell], rel=0.01)


def test_an_earlier_years_flows_are_the_starting_point(three, compile_, flows):
    earlier = flows(compile_(three(known_flows=f"{KNOWN} g,S,N,12; s,N,E,6")))
    table = (earlier[earlier > 0] / 2).reset_index()
    staged = compile_(three(earlier_trade=table, settings="[trade]\nearlier_growth = 2"))
    unaided = (flows(compile_(three())) - earlier).abs().sum()
    assert (flows(staged) - earlier).abs().sum() < 0.05 * unaided
    assert flows(staged).to_numpy() == pytest.approx(flows(staged, "sdpmin").to_numpy())


def test_earlier_flows_in_another_unit_are_reported(three, compile_):
    staged = compile_(three(earlier_trade=f"{KNOWN} g,N,S,2e6; g,S,N,1e6"))
    assert "another unit" in warnings(staged)


def test_freight_moves_goods_alone_whatever_its_unit(three, compile_, flows):
    def with_freight(unit):
        rows = f"{PAIRS} N,S,{unit}; S,N,{unit}; N,E,{9 * unit}; E,N,{9 * unit}"
        return flows(compile_(three(freight=rows), 1), "flows")

    plain, tonnes = flows(compile_(three(), 1), "flows"), with_freight(1)
    assert tonnes["g", "E", "N"] > 1.5 * plain["g", "E", "N"]
    assert tonnes["g", "S", "E"] < plain["g", "S", "E"]
    assert tonnes["s"].to_numpy() == pytest.approx(plain["s"].to_numpy())
    assert with_freight(1000).to_numpy() == pytest.approx(tonnes.to_numpy())


def test_commuters_take_income_home_and_spend_some_where_they_work(three, compile_):
    commuting = f"{PAIRS} N,N,40; S,N,40; S,S,60; E,E,50; N,S,0.001; S,E,0.001; E,S,0.001"
    staged = compile_(three(commuting=commuting), 1)
    spent = staged.array("regional", "use").data[..., staged.space.column("P31S14")].sum(1)
    # Value added is 85, 71 and 54, and half of North's is earned by people of South.
    expected = [(1 / 3 + earned / 210) / 2 for earned in (42.5, 113.5, 54)]
    assert spent / spent.sum() == pytest.approx(expected, rel=1e-3)
    business, consumer, _ = staged.array("flows", "attraction").data[0, 0, 1]
    assert consumer > business


def test_commuting_without_the_people_who_stay_leaves_income_alone(three, compile_):
    staged = compile_(three(commuting=f"{PAIRS} S,N,40; N,S,5"), 1)
    spent = staged.array("regional", "use").data[..., staged.space.column("P31S14")].sum(1)
    assert spent == pytest.approx([50, 50, 50])
    assert "work in their own region" in warnings(staged)


def test_a_fault_in_a_table_is_named(three, irio):
    result = irio("check", three(known_flows=f"{KNOWN} g,N,W,3", distances=f"{PAIRS} N,S,-4"))
    assert result.returncode == 2
    assert "known_flows.csv" in result.stderr
    assert "distances.csv" in result.stderr
