"""Datasets that are valid but awkward, as variants of the hand-worked economy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pipeline.accounts.errors import ComputationError, InputError
from pipeline.accounts.labelled import put
from pipeline.stages import regional
from tests.economies import TINY, stage, tiny_economy

PEOPLE = "region,variable,by,code,value; N,POP,total,,1; S,POP,total,,1;"
NO_MATRICES = {"use_imports": None, "use_taxes": None, "use_margins": None}


def conflicts(staged):
    return [text for text in staged.log("warnings").get("message", []) if "cannot all hold" in text]


def with_product(supply, use, primary=""):
    """The tables with a third product `x`, a good."""
    return {
        **NO_MATRICES,
        "products": TINY["products"] + "; x,Extra,good",
        "supply": f"{TINY['supply']};{supply}".strip(";"),
        "use": f"{TINY['use']};{use}",
        "primary_inputs": f"{TINY['primary_inputs']};{primary}".strip(";"),
    }


def small_product(supplied):
    """Tables in whole numbers, with a product whose use is 20, beside a large industry."""
    return with_product(f"x,P71,{supplied}; g,G,9000", "x,P31S14,20; g,P31S15,9000", "D29,G,9000")


def test_a_gap_that_whole_numbers_explain_is_rounding(tiny, cell):
    staged = tiny(**small_product(22))
    assert_allclose(cell(staged, "national", "use", product="x").sum(), 22)


def test_a_gap_beyond_the_last_digit_is_refused(tiny):
    with pytest.raises(InputError, match="differ by more than rounding"):
        tiny(**small_product(26))


def test_negative_imports_give_no_user_a_negative_input(tiny, cell):
    staged = tiny(**with_product("x,G,12; x,P71,-2", "x,P31S14,10", "D29,G,12"))
    imports = cell(staged, "national", "goods_imports", product="x")
    assert imports[staged.space.column("P52")] == imports.sum() == -2


def test_a_product_that_comes_only_from_stocks_has_no_producer(tiny):
    staged = tiny(4, **with_product("", "x,P52,-5; x,A,5", "D39,A,-5"))
    cells = pd.read_parquet(staged.run.tables / "interregional_use.parquet")
    assert set(cells.loc[cells["from_code"] == "x", "block"]) == {"imports"}


def test_a_regional_figure_may_be_negative_where_a_national_cell_is(tiny, cell):
    tables = with_product("x,P71,7", "x,P31S14,10; x,P31S13,-3")
    staged = tiny(accounts="N,P31S13,product,x,-1; S,P31S13,product,x,-2", **tables)
    assert_allclose(cell(staged, "regional", "use", product="x", account="P31S13"), [-1, -2])


def test_a_region_may_run_down_stocks_that_the_nation_builds_up(tiny, cell):
    tables = with_product("x,P71,9", "x,P31S14,10; x,P52,-1; g,P52,20")
    tables["use"] = tables["use"].replace("g,P51,40", "g,P51,20")
    staged = tiny(accounts="N,P52,total,,-6; S,P52,total,,25", **tables)
    stocks = cell(staged, "regional", "use", account="P52")
    assert_allclose(stocks.sum(1), [-6, 25])
    assert stocks[0, 0] < -5  # in the large product, not the one that falls nationally
    assert not conflicts(staged)


def test_output_by_product_sets_the_size_of_industries(tiny, cell):
    staged = tiny(accounts="N,P1,product,g,130; S,P1,product,g,70")
    assert_allclose(cell(staged, "regional", "output", product="g", industry="A"), [130, 70])
    assert_allclose(cell(staged, "production", "value_added", industry="A").sum(1), [90, 30])
    assert not conflicts(staged)


def test_output_by_product_is_a_key_for_value_added(tiny, cell):
    staged = tiny(regional_accounts=PEOPLE + "N,P1,product,g,180; S,P1,product,g,20")
    assert_allclose(cell(staged, "production", "value_added", industry="A").sum(1), [108, 12])
    assert staged.log("evidence").set_index("estimate").loc["B1G", "source"] == "P1 by product"


def test_inputs_by_product_hold(tiny, cell):
    figures = "N,P2,product,g,30; S,P2,product,g,40; N,P2,product,s,25; S,P2,product,s,25"
    staged = tiny(accounts=figures)
    assert_allclose(cell(staged, "production", "inputs").sum(2)[:, :2], [[30, 25], [40, 25]])
    assert not conflicts(staged)


def test_output_by_product_leaves_every_industry_its_value_added(tiny, cell):
    staged = tiny(accounts="N,P1,product,s,17; S,P1,product,s,83")
    assert_allclose(cell(staged, "regional", "output", product="s").sum(1), [17, 83])
    assert (cell(staged, "production", "inputs").sum(1) > 0).all()
    assert not conflicts(staged)


def test_an_industry_may_sell_more_assets_than_it_buys(tiny, cell):
    figures = "N,P51,industry,A,25; N,P51,industry,T,-3; S,P51,industry,A,10; S,P51,industry,T,8"
    staged = tiny(4, accounts=figures)
    invested = cell(staged, "regional", "cross_investment", product="g")
    assert_allclose(invested, [[25, -3, 0], [10, 8, 0]], atol=1e-9)
    assert not conflicts(staged)


def test_codes_that_look_like_axes_or_patterns_give_the_same_table(tmp_path):
    names = {
        "N": "region",
        "S": "1:2",
        "A": "product",
        "G": "P2",
        "g": "P1",
        "s": "a,b",
        "m": "x..y",
    }
    plain, odd = (tiny_economy(tmp_path / name / "tiny") for name in ("plain", "odd"))
    for path in odd.glob("*.csv"):
        pd.read_csv(path, dtype=str).replace(names).to_csv(path, index=False)
    expected, found = (stage(dataset).frame("iot", "iot") for dataset in (plain, odd))
    pd.testing.assert_frame_equal(found, expected.replace(names))


def test_a_nan_that_sums_would_pass_over_stops_the_run(tiny, monkeypatch):
    def with_nan(*arguments):
        tables, cross = compute(*arguments)
        put(tables.taxes, np.nan, region="S", product="s", account="P51")
        return tables, cross

    compute = regional.regional_tables
    monkeypatch.setattr(regional, "regional_tables", with_nan)
    with pytest.raises(
        ComputationError, match="taxes is not a finite number at region S, product s"
    ):
        tiny()
