"""Results that add up but could not be true, worked by hand on the tiny economy."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.economies import ACCOUNTS, TINY, stage, tiny_economy
from tests.plausibility.awkward import awkward_economy

ONE_GROUP = "by,group,code; industry,AT,A; industry,AT,T"


@pytest.fixture
def tiny(tmp_path):
    return lambda until=4, **changes: stage(tiny_economy(tmp_path / "tiny", **changes), until)


def more(**rows):
    return {name: f"{TINY[name]};{added}" for name, added in rows.items()}


def serious(staged):
    found = staged.log("findings").query("severity == 'serious'")
    return {f"{row.check}: {row.place}": row.message for row in found.itertuples()}


def added(staged, component, industry):
    cells = staged.frame("production", "value_added").set_index(["component", "industry", "region"])
    wanted = [(component, industry, region) for region in "NS"]
    return cells["value"].reindex(wanted, fill_value=0.0).to_numpy()


def test_the_rest_of_a_total_of_employment_goes_to_the_other_industries(tiny):
    """North's wages in T and G are 10 and 10, and South's 10 and 30."""
    jobs = "N,EMP,industry,A,30; S,EMP,industry,A,10; N,EMP,total,,50; S,EMP,industry,TOTAL,50"
    staged = tiny(1, accounts=jobs)
    assert_allclose(staged.array("production", "employment").data, [[30, 10, 10], [10, 10, 30]])


def test_an_industry_without_surplus_has_none_in_any_region(tiny):
    primary = TINY["primary_inputs"].replace("D1,T,20", "D1,T,30").replace("; B2A3N,T,10", "")
    wages = "N,D1,industry,AT,70; S,D1,industry,AT,20; N,D1,industry,G,10; S,D1,industry,G,30"
    staged = tiny(1, primary_inputs=primary, groups=ONE_GROUP, accounts=wages)
    assert_allclose(added(staged, "D1", "T"), [15, 15])
    assert_allclose(added(staged, "D1", "A"), [55, 5])
    assert_allclose(added(staged, "B2A3N", "T"), 0, atol=1e-9)


def test_a_surplus_that_the_figures_force_is_found(tiny):
    primary = TINY["primary_inputs"].replace("D1,T,20", "D1,T,30").replace("; B2A3N,T,10", "")
    staged = tiny(1, primary_inputs=primary, accounts="N,D1,industry,T,21; S,D1,industry,T,9")
    assert "one of 6 in region S" in serious(staged)["surplus: S T"]


def test_within_a_group_no_industry_pays_more_than_its_output(tiny):
    """South makes 25 of T. By RAS alone, its high wages in the group would put 26 there."""
    primary = TINY["primary_inputs"].replace("D1,T,20", "D1,T,29").replace("N,T,10", "N,T,1")
    wages = "N,D1,industry,AT,19; S,D1,industry,AT,70"
    staged = tiny(1, primary_inputs=primary, groups=ONE_GROUP, accounts=wages)
    assert_allclose(added(staged, "D1", "T"), [4, 25])
    assert_allclose(added(staged, "D1", "A"), [15, 45])


def test_given_imports_stand_beside_a_withdrawal_from_stocks(tiny):
    tables = more(
        products="c,Coal,good",
        supply="c,P71,6",
        use="c,A,10; c,P52,-4",
        use_imports="c,A,6",
        primary_inputs="D39,A,-10",
    )
    staged = tiny(**tables)
    cells = staged.frame("interregional", "interregional_use").query("from_code == 'c'")
    sums = cells.groupby(["block", "to_code"], observed=True)["value"].sum().round(6)
    assert sums[sums != 0].to_dict() == {
        ("domestic", "A"): 4,
        ("domestic", "P52"): -4,
        ("imports", "A"): 6,
    }
    assert "product_without_output" in set(staged.log("findings")["check"])


@pytest.mark.parametrize("matrices", [{}, {"use_imports": None}])
def test_used_goods_are_not_all_margin(tiny, matrices):
    tables = more(products="u,Used,good", use="u,P31S14,10; u,P51,-7", supply="u,m,3")
    tables["supply"] = tables["supply"].replace("g,m,30", "g,m,27")
    tables["use"] = tables["use"].replace("g,P31S14,130", "g,P31S14,127")
    staged = tiny(**tables, **matrices, use_margins=None)
    paid = pd.read_parquet(staged.run.tables / "regional_valuation.parquet").query("product == 'u'")
    assert paid.groupby("account", observed=True)["value"].sum().round(6).pipe(
        lambda sums: sums[sums != 0]
    ).to_dict() == {"P31S14": 3}


def test_a_negative_margin_is_found_with_its_product_and_its_cells(tiny):
    tables = more(products="x,Extra,good", supply="x,P71,50; x,m,-40", use="x,A,10")
    tables["supply"] = tables["supply"].replace("g,m,30", "g,m,70")
    tables["use"] = tables["use"].replace("g,P31S14,130", "g,P31S14,170")
    staged = tiny(**tables, **more(primary_inputs="D39,A,-10"), use_margins=None, use_imports=None)
    findings = serious(staged)
    assert (
        "margin m of product x comes out negative for A (-40)"
        in findings["negative_deliveries: x m"]
    )
    assert any(name.startswith("leontief_inverse") for name in findings)


def test_exports_beyond_output_are_one_finding_and_no_false_gap(tiny):
    small = ACCOUNTS.replace("N,B1G,industry,G,15", "N,B1G,industry,G,1").replace("T,15;S", "T,1;S")
    staged = tiny(1, regional_accounts=f"{small}; N,P62,product,s,9.9; S,P62,product,s,0.1")
    assert "(N s)" in serious(staged)["conflicting_figures: P62 by product"]
    assert not any("(P62) by product differ" in m for m in staged.log("warnings")["message"])


# The first seeds are rare kinds: figures that no fit can meet, and negative uses without a maker.
@pytest.mark.parametrize("seed", [20, 43, 72, 74, 87, 176, 241, 258, *range(4)])
def test_an_awkward_economy_passes_the_audit_or_says_why_not(tmp_path, irio, tool, seed):
    awkward_economy(dataset := tmp_path / "data", seed)
    homes = ("--staging", tmp_path / "staging", "--outputs", tmp_path / "outputs")
    result = irio("run", dataset, "--direct", "--until", 4, *homes)
    assert result.returncode in (0, 2), result.stderr
    if result.returncode == 2:
        assert irio("check", dataset).returncode == 2
        return
    (run,) = (tmp_path / "staging" / "data").glob("2*")
    audit = tool("audit", run / "dataset", run / "tables")
    found = pd.concat(map(pd.read_parquet, run.glob("stages/*/findings.parquet")))
    placed = set(found.query("severity == 'serious' and place != ''")["check"])
    explained_by = {
        "is kept": {"conflicting_figures", "product_without_output"},
        "negative only": {"negative_deliveries"},
        "triangular": {"sales_above_supply"},
        "market shares": {"product_without_output", "negative_deliveries"},
    }
    for line in (line for line in audit.stdout.splitlines() if line.startswith("FAIL")):
        assert any(words in line and checks & placed for words, checks in explained_by.items()), (
            line
        )
    assert "identities hold" in audit.stdout
