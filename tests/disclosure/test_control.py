"""What the control finds and merges, on firms few enough to follow by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.accounts.errors import InputError
from pipeline.publish.merges import Merges

GIANT = [90.0, 4.0, 3.0, 3.0]
CUSTOMS = "firm flow cn8 value"


def groups(renamed):
    return sorted(set(renamed.values()))


def failing(verdict):
    rows = verdict.reasons[["region", "variable", "industry", "product"]].to_numpy()
    return {" ".join(filter(None, row)) for row in rows}


def test_safe_tables_are_published_whole(judge):
    verdict = judge()
    assert verdict.merges == Merges()
    assert verdict.reasons.empty
    assert verdict.warnings == verdict.refusal == []


def test_a_dominant_firm_merges_its_industry_and_its_product_with_their_neighbours(judge):
    verdict = judge({"N B1": GIANT})
    assert verdict.merges.industries == {"B1": "B1+B2", "B2": "B1+B2"}
    assert verdict.merges.products == {"b1": "b1+b2", "b2": "b1+b2"}
    assert failing(verdict) == {"N P1 B1", "N P1 b1", "N P1 B1 b1"}
    assert set(verdict.reasons["rules"]) == {"dominance; p%"}
    assert "merges.csv" in verdict.warnings[0]
    assert not verdict.refusal


def test_two_unsafe_neighbours_hide_each_other(judge):
    verdict = judge({"N A2": [20.0, 20.0], "N B1": [20.0, 20.0]})
    assert groups(verdict.merges.industries) == ["A2+B1"]


def test_a_partner_from_the_same_group_comes_first(judge):
    verdict = judge({"N B1": GIANT}, groups=[("industry", "X", "A1"), ("industry", "X", "B1")])
    assert groups(verdict.merges.industries) == ["A1+B1"]
    assert groups(verdict.merges.products) == ["a1+b1"]


def test_a_partner_must_be_present_in_the_region(judge):
    verdict = judge({"N B1": GIANT, "N B2": []})
    assert groups(verdict.merges.industries) == ["A2+B1"]


@pytest.mark.parametrize("compiled", [20.0, 100.0, 667.0])
def test_no_gap_with_the_accounts_makes_a_figure_safe_or_unsafe(judge, compiled):
    assert "N P1 B1" in failing(judge({"N B1": GIANT}, compiled={"N B1": compiled}))
    assert judge(compiled={"N B1": compiled}).reasons.empty


def test_firms_of_unknown_size_do_not_fill_the_gap(judge):
    """Small firms of B1 make 1 each, so three unmeasured ones cannot hide 150 in 1,000."""
    firms = {"N B1": [150.0, None, None, None], "S B1": [1.0] * 20}
    assert "N P1 B1" in failing(judge(firms, compiled={"N B1": 1000.0, "S B1": 20.0}))


def test_an_industry_that_the_register_misses_is_one_firm_unless_the_steward_knows_better(judge):
    case = {"firms": {"N B1": []}, "compiled": {"N B1": 70.0}}
    verdict = judge(**case)
    assert groups(verdict.merges.industries) == ["B1+B2"]
    assert (
        "industry B1 in one or more regions where the register has no firm" in verdict.warnings[0]
    )
    assert judge(**case, tables={"without_firms": ([("B1",)], "industry")}).reasons.empty


def test_an_empty_industry_within_a_group_of_the_accounts_is_no_firm(judge):
    accounts = ([(r, "P1", "industry", "B", 100.0) for r in "NS"], "region variable by code value")
    verdict = judge(
        {"N B1": []},
        compiled={"N B1": 70.0},
        groups=[("industry", "B", "B1"), ("industry", "B", "B2")],
        tables={"regional_accounts": accounts},
    )
    assert verdict.reasons.empty


def test_wages_are_tested_by_wage_bill(judge):
    wages = [(f"N-B1-{n}", "N", bill) for n, bill in enumerate([96, 1, 1, 1, 1])]
    verdict = judge(
        added=[(r, "D1", i, 20.0) for r in "NS" for i in ("B1", "B2")],
        extracts={"establishments": (wages, "firm region wages")},
    )
    assert failing(verdict) == {"N D1 B1"}


def test_value_added_is_output_less_surveyed_purchases(judge):
    """Of five firms of 10, one buys 1 and the others 9.9: it has 9 of their 9.4."""
    bought = [(f"N-B1-{n}", "a1", value) for n, value in enumerate([1, 9.9, 9.9, 9.9, 9.9])]
    verdict = judge(
        added=[(r, "B2A3N", i, 9.4) for r in "NS" for i in ("B1", "B2")],
        use=[("N", "a1", "B1", 40.6)],
        extracts={"purchases": (bought, "firm product value")},
    )
    assert failing(verdict) == {"N B1G B1"}


def test_a_partner_must_hide_value_added_and_exports_as_well_as_output(judge):
    others = [(r, i) for r in "NS" for i in ("A2", "B1")]
    thin = judge({"N B1": GIANT}, added=[(r, "B1G", i, 30.0) for r, i in others])
    assert groups(thin.merges.industries) == ["A2+B1"]
    thin = judge({"N B1": GIANT}, use=[(r, i.lower(), "P61", 30.0) for r, i in others])
    assert thin.merges.products["b1"] == thin.merges.products["a2"]


def test_exports_of_services_are_their_makers_but_goods_sold_to_visitors_are_not(judge):
    use = [(region, product, "P62", 5.0) for region in "NS" for product in ("b1", "c1")]
    found = failing(judge({"N B1": GIANT, "N C1": GIANT}, use=use))
    assert {figure for figure in found if "P62" in figure} == {"N P62 c1"}


def test_without_output_firms_are_sized_by_their_wage_bills(judge):
    wages = [(f"N-B1-{n}", "N", size / 1000) for n, size in enumerate(GIANT)]
    verdict = judge(measured=False, extracts={"establishments": (wages, "firm region wages")})
    assert "N P1 B1" in failing(verdict)


@pytest.mark.parametrize(("sales", "is_found"), [(40.0, True), (4.0, False)])
def test_sales_come_before_wage_bills_where_they_cover_the_industry(judge, sales, is_found):
    extracts = {
        "establishments": ([(f"N-B1-{n}", "N", 1) for n in range(5)], "firm region wages"),
        "vat": ([("N-B1-0", "S-A1-0", sales)], "supplier customer value"),
    }
    assert ("N P1 B1" in failing(judge(measured=False, extracts=extracts))) == is_found


def test_a_firm_in_two_regions_counts_in_each_by_its_wage_bill(judge):
    wages = [("N-B1-0", "N", 1), ("N-B1-0", "S", 9)]
    verdict = judge(
        {"N B1": [500.0, 20.0, 20.0, 20.0]},
        compiled={"N B1": 110.0, "S B1": 500.0},
        extracts={"establishments": (wages, "firm region wages")},
    )
    assert failing(verdict) == {"S P1 B1", "S P1 b1", "S P1 B1 b1"}


def test_the_only_maker_of_a_product_is_found_in_a_safe_industry(judge):
    verdict = judge(
        {"N A2": []},
        compiled={"N A1": 40.0},
        supply=[("N", "a2", "A1", 10.0)],
        extracts={"turnover": ([("N-A1-0", "a2", 10)], "firm product value")},
    )
    assert failing(verdict) == {"N P1 a2", "N P1 A1 a2"}
    assert verdict.merges == Merges(products={"a1": "a1+a2", "a2": "a1+a2"})


def test_a_firm_in_several_merged_cells_is_one_contributor(judge):
    """One firm exports all of a1, a2 and b1: their sum still has one exporter."""
    lines = [("N-A1-0", "export", product, 10) for product in ("a1", "a2", "b1")]
    lines += [(f"N-B2-{n}", "export", "b2", 10) for n in range(5)]
    exports = [("N", p, "P61", 10.0) for p in ("a1", "a2", "b1")] + [("N", "b2", "P61", 50.0)]
    case = {"extracts": {"customs": (lines, CUSTOMS)}, "use": exports}
    assert judge(**case, pins=[f"product {p} X" for p in ("a1", "a2", "b1")]).refusal
    assert groups(judge(**case).merges.products) == ["a1+a2+b1+b2"]
    assert judge(**case, test_trade=False).reasons.empty


def test_a_sole_importer_is_found(judge):
    verdict = judge(
        extracts={"customs": ([("S-A1-0", "import", "b2", 10)], CUSTOMS)},
        supply=[("S", "b2", "P71", 10.0), ("S", "b1", "P71", 90.0)],
    )
    assert failing(verdict) == {"S P71 b2"}
    assert groups(verdict.merges.products) == ["b1+b2"]


def test_a_partner_found_in_one_region_only_can_be_subtracted(judge):
    """B2 lies in the north alone, so north B1+B2 less national B2 is north B1."""
    firms = {"N B1": GIANT, "S B2": []}
    pins = ["industry B1 B", "industry B2 B", "product b1 b", "product b2 b"]
    pinned = judge(firms, pins=pins)
    assert pinned.refusal
    assert all("by subtraction" in rules for rules in pinned.reasons["still_broken"])
    assert groups(judge(firms).merges.industries) == ["A2+B1"]


def test_a_partner_from_other_regions_can_be_subtracted(judge):
    """National B1, less south B1+B2 where there is no B2, is north B1."""
    firms = {"N B1": GIANT, "S B2": [], "E B2": [10.0] * 5}
    assert groups(judge(firms).merges.industries) == ["A2+B1"]


def test_what_the_national_tables_show_is_merged_and_warned_of(judge):
    verdict = judge({"N B1": GIANT, "S B1": []})
    assert groups(verdict.merges.industries) == ["B1+B2"]
    assert "national tables" in verdict.warnings[1]


def test_government_is_not_protected_and_is_the_last_partner(judge):
    assert judge({"N O": [500.0], "Z O": [5.0]}).reasons.empty
    register = ([("STATE", "B1", "N", "S1311", 50)], "firm industry region sector output")
    found = failing(judge(extracts={"register": register}))
    assert "N P1 B1" not in found
    assert "N P1 B2" in found


def test_a_lone_firm_in_the_extra_regio_refuses_the_release_unless_exempt(judge):
    verdict = judge({"Z A1": [30.0]})
    assert "firms of Z" in verdict.refusal[0]
    assert set(verdict.reasons["status"]) == {"no merge helps"}
    assert not judge({"Z A1": [30.0]}, test_extra_regio=False).refusal


def test_merges_that_leave_the_firm_alone_in_the_supply_table_are_refused(judge):
    pins = ["industry B1 B", "industry B2 B", "product a1 x", "product b1 x"]
    verdict = judge({"N B1": GIANT}, pins=pins)
    unsafe = verdict.reasons[verdict.reasons["status"] == "unsafe"]
    assert "in a cell of the supply table" in verdict.refusal[0]
    assert unsafe[["industry", "product"]].to_numpy().tolist() == [["B1", "b1"]]


def test_unsafe_pins_are_refused_and_the_proposal_keeps_them(judge):
    verdict = judge({"N B1": GIANT}, pins=["industry A1 A Farming", "industry A2 A"])
    assert "industry B1 would reveal a firm" in verdict.refusal[0]
    assert "N-B1" not in f"{verdict.refusal} {verdict.reasons.to_csv()}"
    assert verdict.proposal.to_numpy().tolist()[:3] == [
        ["industry", "A1", "A", "Farming"],
        ["industry", "A2", "A", ""],
        ["industry", "B1", "B1+B2", ""],
    ]


def test_pins_apply_without_firm_data(judge):
    verdict = judge(pins=["industry A1 A Farming", "industry A2 A"], extracts={"register": None})
    assert verdict.merges == Merges({"A1": "A", "A2": "A"}, {}, {"A": "Farming"})
    assert verdict.warnings == verdict.refusal == []


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        (["industry a1 X"], "has no industry a1"),
        (["product a1 X", "product m X"], "mixes margins"),
        (["industry A1 B1", "industry A2 B1"], "already in use"),
        (["industry A1 P51", "industry A2 P51"], "already in use"),
        (["industry A1 m", "industry A2 m"], "already in use"),
        (["industry A1 A One", "industry A2 A Two"], "several labels"),
    ],
)
def test_malformed_pins_are_refused(judge, pins, message):
    with pytest.raises(InputError, match=message):
        judge(pins=pins)


PLACES = st.sampled_from([f"{r} {i}" for r in "NS" for i in ("A1", "A2", "B1", "B2")])
OUTPUTS = st.lists(st.sampled_from([1.0, 10.0, 60.0]), max_size=3)


@settings(max_examples=12)
@given(firms=st.dictionaries(PLACES, OUTPUTS, min_size=1, max_size=3))
def test_a_proposal_passes_once_it_is_pinned(judge, firms):
    proposed = judge(firms)
    pinned = judge(firms, pins=[" ".join(row) for row in proposed.proposal.to_numpy()])
    assert pinned.merges == proposed.merges
    assert pinned.refusal == proposed.refusal
