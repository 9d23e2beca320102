"""Phase 1 and step 1b at their best evidence, on a handful of figures and firms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pipeline.accounts.labelled import Array, at, axis_of
from pipeline.method.regional.surveys import Survey, extrapolate, intensity
from tests.economies import TINY

REGISTER = {"firms/register": "firm,industry,region; an,A,N; as,A,S; tn,T,N; ts,T,S; gs,G,S"}
COICOP = "coicop,product,value; food,g,145; care,s,20"


def table(values, *axes):
    """Values for a single industry."""
    values = np.array(values, float)
    labels = [axis_of(axis, "ab"[:count]) for axis, count in zip(axes, values.shape, strict=True)]
    return Array(values[..., None], [*labels, axis_of("industry", "i")])


def by_product(*regions):
    return table(regions, "region", "product")


def test_typical_firms_are_extrapolated_and_atypical_ones_only_added():
    survey = Survey(
        by_product([10, 30], [20, 5]), by_product([20, 0], [0, 0]), table([40, 25], "region")
    )
    seed = extrapolate(survey, table([120, 80], "product"), table([100, 100], "region"), enough=0.5)
    normal = np.array([100, 80]) / 180  # the nation less the atypical firm
    first, second = (at(seed, region=region, industry="i") for region in "ab")
    assert_allclose(first, [20, 0] + 80 * (0.98 * np.array([0.25, 0.75]) + 0.02 * normal))
    assert_allclose(second, 100 * (0.5 * np.array([0.8, 0.2]) + 0.5 * normal))


def test_a_product_that_no_firm_reports_keeps_its_national_share():
    survey = Survey(by_product([60, 0]), by_product([0, 0]), table([60], "region"))
    seed = extrapolate(survey, table([90, 10], "product"), table([100], "region"), enough=0.5)
    assert_allclose(at(seed, region="a", industry="i"), [90, 10])


def test_the_turnover_survey_shapes_output_and_its_coverage_is_staged(tiny, cell):
    survey = "firm,product,margin,value; tn,g,m,20; tn,s,,5; ts,g,m,10; ts,s,,15"
    staged = tiny(**REGISTER, **{"firms/turnover": survey})
    assert_allclose(cell(staged, "regional", "output", product="m", industry="T"), [19.9, 10.1])
    coverage = staged.frame("production", "coverage").set_index(["region", "industry"])
    assert coverage.loc[("N", "T"), "coverage"] == 1
    assert coverage.loc[("N", "A"), "weight"] == 0


def test_a_specific_source_stands_in_for_the_survey(tiny, cell):
    rows = (
        "region,variable,industry,product,value; N,P2,A,g,45; N,P2,A,s,15; S,P2,A,g,5; S,P2,A,s,15"
    )
    staged = tiny(specific_sources=rows)
    assert_allclose(cell(staged, "regional", "use", product="g", account="A"), [45, 5], atol=0.2)


def test_tourism_moves_the_national_tables_to_the_residence_concept(tiny, cell):
    tourism = "variable,by,code,value; P33,coicop,care,6; P34,coicop,food,14.5"
    staged = tiny(
        4, tourism=tourism, coicop_products=COICOP, accounts="N,P34,total,,1; S,P34,total,,4"
    )
    assert_allclose(cell(staged, "national", "use", account="P31S14"), [117, 26, 0])
    assert_allclose(cell(staged, "national", "use", account="P62"), [13, 10, 0])
    assert cell(staged, "national", "vat", account="P62") == pytest.approx(1.5)
    assert cell(staged, "national", "margins", product="g", account="P62") == pytest.approx([2.5])
    assert_allclose(cell(staged, "regional", "use", product="g", account="P62"), [2.6, 10.4])
    clean = staged.run.folder / "dataset"
    supply = pd.read_parquet(clean / "supply.parquet").set_index(["product", "account"])["value"]
    assert supply["s", "P72"] == 26
    assert not (clean / "tourism.parquet").exists()


def test_coicop_totals_reach_products_through_the_bridge_and_vat_is_taken_out(tiny, cell):
    figures = "N,P31S14,coicop,food,116; S,P31S14,coicop,food,29;"
    figures += "N,P31S14,coicop,care,5; S,P31S14,coicop,care,15"
    staged = tiny(coicop_products=COICOP, accounts=figures)
    assert_allclose(cell(staged, "regional", "use", account="P31S14"), [[104, 5, 0], [26, 15, 0]])
    assert_allclose(cell(staged, "regional", "vat", account="P31S14"), [12, 3])


def test_the_budget_survey_shapes_households(tiny, cell):
    staged = tiny(budget_survey="region,product,value; N,g,9; N,s,1; S,g,7; S,s,3")
    assert_allclose(cell(staged, "regional", "use", product="s", account="P31S14"), [5.5, 14.5])


def test_cofog_totals_reach_government_consumption(tiny, cell):
    staged = tiny(
        use=TINY["use"].replace("P32S13", "P31S13"),
        cofog_products="cofog,product,value; 07,s,30; 09,s,10",
        accounts="N,P31S13,cofog,07,10; S,P31S13,cofog,07,20;"
        "N,P31S13,cofog,09,2; S,P31S13,cofog,09,8",
    )
    assert_allclose(cell(staged, "regional", "use", product="s", account="P31S13"), [12, 28])


def test_a_regions_own_government_serves_that_region(tiny, cell):
    staged = tiny(regional_government="region,product,value; S,s,10")
    assert_allclose(cell(staged, "regional", "use", product="s", account="P32S13"), [15, 25])


def test_investment_follows_the_matrix_and_the_totals_by_industry(tiny, cell):
    figures = "N,P51,industry,A,6; S,P51,industry,A,24; N,P51,industry,G,9; S,P51,industry,G,1"
    staged = tiny(investment="product,industry,value; g,A,30; g,G,10", accounts=figures)
    assert_allclose(
        cell(staged, "regional", "cross_investment", product="g"), [[6, 0, 9], [24, 0, 1]]
    )


def test_regional_taxes_stay_in_their_region(tiny, cell):
    staged = tiny(4, regional_taxes="region,product,value; N,g,4")
    assert_allclose(cell(staged, "regional", "taxes", product="g", account="P31S14"), [7, 3])


def test_service_trade_goes_through_the_keys_and_never_exceeds_use(tiny, cell):
    staged = tiny(
        4,
        ebops_products="ebops,product; SJ,s",
        service_trade="region,variable,account,ebops,value; N,P72,A,SJ,8; S,P72,A,SJ,12;"
        "N,P62,T,SJ,9; S,P62,T,SJ,1",
    )
    assert_allclose(
        cell(staged, "regional", "service_imports", product="s", account="A"), [12.5, 7.5]
    )
    assert_allclose(cell(staged, "regional", "use", product="s", account="P62"), [9, 1], atol=0.15)


def test_step_1b_takes_the_papers_allocations_in_order_and_reports_its_cuts(tiny):
    customs = "firm,flow,cn8,value; an,import,1,30; an,export,2,46; ts,import,3,26; ts,export,3,12"
    staged = tiny(
        4,
        settings="[method]\nreexport_margin = 0.0\n",
        cn8_products="cn8,product; 1,g; 2,g; 3,g",
        investment="product,industry,value; g,A,8; g,G,32",
        trade_additions="region,variable,kind,industry,product,value; N,P71,ecommerce,,g,4;"
        "S,P61,merchanting,T,g,2",
        **REGISTER,
        **{"firms/customs": customs},
    )
    routes = staged.frame("direct", "routes").groupby("route")[["wished", "placed"]].sum()
    assert routes.loc["merchanting", "placed"] == pytest.approx(2)
    assert routes.loc["re-exports", "wished"] == pytest.approx(12, abs=0.2)
    assert routes.loc["re-exports", "placed"] == pytest.approx(10)  # the national cell
    assert routes.loc["imports for own investment", "placed"] == pytest.approx(6, abs=0.5)
    assert routes.loc["imports for own inputs", "placed"] == pytest.approx(20, abs=1e-6)
    assert routes.loc["direct exports", "placed"] == pytest.approx(45)
    assert routes.loc["e-commerce", "placed"] == pytest.approx(4)
    assert routes.loc["retailers' imports", "placed"] > 10
    assert "that the sources suggest for re-exports" in " ".join(staged.log("warnings")["message"])


def test_vat_flows_replace_gravity_where_the_file_covers_a_product(tiny, cell):
    vat = "supplier,customer,value; an,as,30; an,gs,20; an,tn,60; as,an,12"
    settings = "[method]\nhousehold_share_elsewhere = 0.0\n"
    staged = tiny(4, settings=settings, **REGISTER, **{"firms/vat": vat})
    assert_allclose(cell(staged, "flows", "flows", product="g"), [[0, 50], [12, 0]])
    sources = staged.frame("flows", "sources").set_index("product")["source"]
    assert sources.to_dict() == {"g": "vat", "s": "gravity"}


def test_recorded_sales_tilt_the_national_structure_as_far_as_they_cover_it():
    # The regions sell the two products at 3:1 and 1:3, and the file sees half of every cell.
    recorded, national = by_product([30, 10], [10, 30]), table([80, 80], "product")
    tilt = intensity(recorded, national, table([80, 80], "region"))
    assert_allclose(at(tilt, industry="i"), 1 + 0.98 * 0.5 * np.array([[0.5, -0.5], [-0.5, 0.5]]))


def test_unrecorded_output_of_a_service_meets_its_unrecorded_uses(tiny, cell):
    # Of the 15 that northern firms buy at home, the file shows 10, all from the south.
    staged = tiny(2, **REGISTER, **{"firms/vat": "supplier,customer,value; gs,an,10; gs,as,8"})
    assert cell(staged, "flows", "flows", product="s")[1, 0] > 10
    left = staged.frame("indifference", "imbalances").query("product == 's'")
    assert not left["imbalance"].any()


def test_goods_are_traced_through_a_wholesaler_to_their_producer(tiny, cell):
    # The south's wholesaler stocks 30 from the north and 10 at home, and makes half of its sales.
    staged = tiny(
        3,
        industries=TINY["industries"].replace("retail", "trade").replace("T,Trade", "T,Wholesale"),
        use_margins="product,account,margin,value; g,A,m,12; g,P51,m,13; g,P61,m,5",
        nace_products="nace,product; 46,g",
        **{
            "firms/register": "firm,industry,nace,region; an,A,,N; as,A,,S; ts,T,46,S; gn,G,,N",
            "firms/vat": "supplier,customer,value; an,ts,30; as,ts,10; ts,an,20; as,an,10",
        },
    )
    # A southern sale is a producer's with chance 1/2; else it came from the north with 3/4.
    made_in = cell(staged, "triangular", "sources", resource="P1", product="g", to_region="S")
    assert_allclose(made_in, [3 / 7, 4 / 7])
    before, after = (cell(staged, name, "flows", product="g") for name in ("sdpmin", "triangular"))
    assert after[1, 0] < before[1, 0]
    assert after[0, 1] - after[1, 0] == pytest.approx(before[0, 1] - before[1, 0])
