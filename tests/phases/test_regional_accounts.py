"""Phase 1 from regional accounts, on the hand-worked economy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.economies import ACCOUNTS, TINY

HEADER = "region,variable,by,code,value;"
GROUPS = (
    "by,group,code; industry,TG,T; industry,TG,G; industry,ALL,A; industry,ALL,T; industry,ALL,G"
)
A = "N,B1G,industry,A,90; S,B1G,industry,A,30;"


def added(staged):
    return staged.array("production", "value_added").data.sum(1)


def messages(staged):
    return " ".join(staged.log("warnings")["message"])


def test_the_keys_of_every_part(tiny, cell):
    staged = tiny()
    assert_allclose(cell(staged, "regional", "output", product="g", industry="A"), [150, 50])
    assert_allclose(cell(staged, "regional", "use", product="s", account="A"), [22.5, 7.5])
    assert_allclose(cell(staged, "regional", "use", product="g", account="P31S14"), [65, 65])
    assert_allclose(cell(staged, "regional", "vat", account="P31S14"), [7.5, 7.5])
    assert_allclose(cell(staged, "regional", "use", product="g", account="P51"), [160 / 7, 120 / 7])
    # 45 of output at 3/4, and 10 of re-exports and 5 of margins at 1/2.
    assert_allclose(cell(staged, "regional", "use", product="g", account="P61"), [41.25, 18.75])
    assert_allclose(cell(staged, "regional", "use", product="s", account="P62"), [3, 7])
    assert_allclose(cell(staged, "regional", "goods_imports", product="g")[0], 15 + 10 + 40 / 7 + 5)
    assert_allclose(cell(staged, "regional", "service_imports", product="s", account="A"), [15, 5])
    assert_allclose(cell(staged, "regional", "margins", product="g", margin="m"), [15, 15])
    evidence = staged.log("evidence").set_index("estimate")
    assert evidence.loc["B1G", "evidence"] == "regional accounts"
    assert evidence.loc["P31S14", "source"] == "total POP"


def test_figures_of_another_vintage_hold_as_shares_and_the_gap_is_reported(tiny):
    staged = tiny(regional_accounts=ACCOUNTS.replace("A,90", "A,108").replace("A,30", "A,36"))
    assert_allclose(added(staged)[:, 0], [90, 30])
    assert "differ from the national tables by 11.4%" in messages(staged)


def test_a_finer_but_weaker_key_shapes_a_group(tiny):
    wages = "N,D1,industry,T,10; S,D1,industry,T,10; N,D1,industry,G,10; S,D1,industry,G,30"
    rows = f"{HEADER}{A} N,B1G,industry,TG,30; S,B1G,industry,TG,60; {wages}"
    assert_allclose(added(tiny(regional_accounts=rows, groups=GROUPS))[0], [90, 15, 15])


def test_regions_may_group_differently(tiny):
    rows = f"{HEADER}{A} N,B1G,industry,T,20; N,B1G,industry,G,15; S,B1G,industry,TG,55"
    result = added(tiny(regional_accounts=rows, groups=GROUPS))
    assert_allclose(result, [[90, 20, 15], [30, 10, 45]], rtol=2e-3)


def test_an_aggregate_beside_its_part_is_not_added_twice(tiny):
    rows = f"{HEADER}{A} N,B1G,industry,ALL,120; S,B1G,industry,ALL,90"
    assert_allclose(added(tiny(regional_accounts=rows, groups=GROUPS))[0], [90, 10, 20])


def test_a_suppressed_figure_is_what_the_nation_leaves(tiny):
    staged = tiny(regional_accounts=ACCOUNTS.replace("S,B1G,industry,A,30", "S,B1G,industry,A,"))
    assert_allclose(added(staged)[:, 0], [90, 30], rtol=1e-6)
    assert "include suppressed ones (1)" in messages(staged)


def test_value_added_ranks_over_output_and_output_over_inputs(tiny):
    figures = "N,P1,industry,A,140; S,P1,industry,A,60; N,P2,industry,A,10; S,P2,industry,A,70"
    staged = tiny(accounts=figures)
    assert_allclose(staged.array("production", "inputs").data.sum(1)[:, 0], [50, 30])
    assert_allclose(added(staged)[:, 0], [90, 30])


def test_output_below_value_added_gives_way_with_a_serious_warning(tiny):
    staged = tiny(4, accounts="N,P1,industry,A,60; S,P1,industry,A,140")
    assert_allclose(added(staged)[:, 0], [90, 30])
    assert (staged.array("production", "inputs").data >= 0).all()
    assert "serious" in set(staged.log("warnings")["severity"])


def test_negative_regional_value_added_is_kept(tiny):
    staged = tiny(4, regional_accounts=ACCOUNTS.replace("A,90", "A,130").replace("A,30", "A,-10"))
    assert_allclose(added(staged)[:, 0], [130, -10])
    assert (staged.array("production", "output").data >= 0).all()


def test_an_extra_regio_known_by_a_total_is_public_administration(tiny):
    staged = tiny(
        4,
        regions="code,label,extra_regio; N,North,false; S,South,false; X,Extra,true",
        regional_accounts=f"{HEADER} N,GDP,total,,140; S,GDP,total,,63; X,GDP,total,,7",
    )
    assert_allclose(added(staged).sum(1), [140, 63, 7])
    assert_allclose(added(staged)[2], [0, 0, 7])
    assert not staged.array("regional", "use").data[2, :, 3:7].any()
    assert "differ little in structure" in messages(staged)


def test_depreciation_is_the_residual_in_public_administration(tiny, cell):
    staged = tiny(
        accounts="N,D1,industry,G,12; S,D1,industry,G,28; N,D1,industry,A,30; S,D1,industry,A,30"
    )
    assert_allclose(
        cell(staged, "regional", "value_added", component="P51C", industry="G"), [3, 17]
    )
    assert_allclose(
        cell(staged, "regional", "value_added", component="B2A3N", industry="A"), [45, -5]
    )


def test_a_consumption_total_includes_vat(tiny):
    staged = tiny(accounts="N,P31S14,total,,110; S,P31S14,total,,55")
    spent = staged.array("regional", "use").data.sum(1) + staged.array("regional", "vat").data
    assert_allclose(spent[:, 3], [110, 55])


def test_employment_is_spread_by_the_wage_bill(tiny):
    staged = tiny(accounts="N,EMP,industry,TG,8; S,EMP,industry,TG,12", groups=GROUPS)
    assert_allclose(staged.array("production", "employment").data, [[0, 4, 4], [0, 3, 9]])


def test_no_region_exports_more_of_a_service_than_it_makes(tiny, cell):
    use = TINY["use"].replace("s,P32S13,40; s,P62,10", "s,P62,50")
    staged = tiny(4, use=use, accounts="N,P62,product,s,45; S,P62,product,s,5")
    assert_allclose(cell(staged, "regional", "use", product="s", account="P62"), [30, 20])


def test_rounding_is_absorbed_and_reported(tiny, cell):
    staged = tiny(use=TINY["use"].replace("g,P31S14,130", "g,P31S14,130.01"))
    assert cell(staged, "national", "use", product="g").sum() == pytest.approx(300, abs=1e-10)
    assert staged.frame("national", "rounding")["change"].tolist() == pytest.approx([-0.01])


def test_missing_valuation_matrices_are_estimated_within_each_use(tiny, cell):
    staged = tiny(4, use_imports=None, use_taxes=None, use_margins=None)
    taxes = cell(staged, "national", "taxes", product="g")
    assert_allclose(taxes[taxes > 0], np.array([50, 10, 10, 130, 40]) / 24)
    margins = cell(staged, "national", "margins", product="g", margin="m")
    assert margins.sum() == pytest.approx(30)
    assert margins[3] > 28  # a retail margin
    assert cell(staged, "national", "service_imports", product="s", account="P62") == 0
