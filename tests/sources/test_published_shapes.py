"""Synthetic datasets made by hand, whose national tables keep a publisher's shape."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipeline.accounts.errors import InputError
from pipeline.sources.dataset import read_dataset

LISTS = {
    "regions": "code,label\nN,North\nS,South\n",
    "industries": "code,label\nC,Factories\nG,Trade\nO,Government\n",
    "products": "code,label,kind\nC,Goods,good\nG,Trade,service\nO,Government,service\n",
    "regional_accounts": "region,variable,by,code,value\nN,GDP,total,,2\nS,GDP,total,,1\n",
}
# Output is 200, 100 and 50. At purchasers' prices, goods carry 80 of margins and 20 of taxes.
SUPPLY = "product,C,G,O,P7,OTTM,D21X31\nC,190,0,0,60,80,20\nG,10,100,0,0,-80,0\nO,0,0,50,0,0,0\n"
USE = "product,C,G,O,P31S14,P3S13,P6\nC,70,20,10,180,5,65\nG,10,0,0,10,0,10\nO,0,0,0,5,45,0\n"
ADDED = "component,C,G,O\nD1,60,50,40\nD29X39,-5,5,0\nB2A3G,65,25,0\n"
# A symmetric table at basic prices, with imports of 60.
BASIC = "product,C,G,O,P31S14,P3S13,P6,P7\n"
BASIC += "C,50,20,10,120,0,60,-60\nG,25,0,0,60,0,15,0\nO,0,0,0,5,45,0,0\n"
BASIC_ADDED = "component,C,G,O,P31S14\nD21X31,6,0,0,18.5\nB1G,119,80,40,0\n"


@pytest.fixture
def made(tmp_path):
    """Write a dataset into `made.folder`, and read it: each table as a dict, and the notes."""

    def read(settings="", **tables):
        read.folder = tmp_path / f"synthetic{len(list(tmp_path.iterdir()))}"
        read.folder.mkdir()
        heading = 'title = "Synthetic"\nyear = 2020\nunit = "EUR"\nsource = "none"\n'
        (read.folder / "dataset.toml").write_text(heading + settings)
        national = {"supply": SUPPLY, "use": USE, "primary_inputs": ADDED}
        for name, text in (LISTS | national | tables).items():
            if text:
                (read.folder / f"{name}.csv").write_text(text)
        dataset = read_dataset(read.folder)
        found = {
            name: table.set_index(list(table)[:-1])["value"].to_dict()
            for name, table in dataset.tables.items()
            if "value" in table
        }
        return found | {"notes": " ".join(dataset.notes), "dataset": dataset}

    return read


def iot(compiled, folder):
    table = pd.read_parquet(next(compiled(folder).glob("outputs/*/*/iot.parquet")))
    return table.groupby(["block", "from_code", "to_code"])["value"].sum()


def test_single_columns_are_split_and_each_amount_is_stated(made, compiled):
    tables = made()
    supply, use = tables["supply"], tables["use"]
    assert (supply["C", "P71"], use["C", "P61"], use["G", "P62"]) == (60, 65, 10)
    assert (use["C", "P31S13"], use["O", "P32S13"]) == (5, 45)
    added = tables["primary_inputs"]
    assert (added["D39", "C"], added["D29", "G"], added["B2A3N", "C"]) == (-5, 5, 65)
    # 80 of the 110 of trade are margins, in both industries that make it.
    assert [supply["MG_G", i] for i in "CG"] == pytest.approx([80 / 11, 800 / 11])
    assert supply["C", "MG_G"] == 80
    for said in ("60 of goods and 0 of services", "65 of goods and 10 of", "45 is collective"):
        assert said in tables["notes"]
    sales = iot(compiled, made.folder)["domestic"].groupby("from_code").sum()
    assert sales.to_dict() == pytest.approx({"C": 200, "G": 100, "O": 50})


def test_a_margin_of_ones_own_may_be_negative_on_trade(made):
    products = LISTS["products"] + "MG,Margins,margin\n"
    supply = made(products=products, supply=SUPPLY.replace("OTTM", "MG"))["supply"]
    assert (supply["MG", "G"], supply["C", "MG"]) == pytest.approx((800 / 11, 80))
    assert ("G", "MG") not in supply


def test_margins_that_do_not_add_up_to_zero_are_refused(made):
    with pytest.raises(InputError, match="80 on goods, and -50 on the services"):
        made(supply=SUPPLY.replace("-80", "-50"))


def test_a_total_beside_its_parts_counts_once(made):
    use = "product,C,G,O,P31S14,P3S13,P6,P61\n"
    use += "C,70,20,10,180,5,65,65\nG,10,0,0,10,0,10,0\nO,0,0,0,5,45,0,0\n"
    assert made(use=use)["use"] == made()["use"]


def test_totals_alone_convert_nothing_and_an_original_workbook_is_passed_over(made):
    tables = made(
        supply="product,C,G,O,P1,P71\nC,10,0,0,10,-2\nG,0,3,0,3,0\nO,0,0,5,5,0\n",
        use="product,P31S14,P61,P6\nC,7,1,1\nG,3,0,0\nO,5,0,0\n",
        primary_inputs="component,C,G,O\nB1G,10,3,5\n",
    )
    assert (tables["supply"]["C", "P71"], tables["use"]["C", "P61"]) == (-2, 1)
    (made.folder / "use.xls").write_bytes(b"the original")
    assert "use.xls was not read, since use.csv" in " ".join(read_dataset(made.folder).notes)


def test_without_a_make_matrix_secondary_output_is_the_least_possible(made):
    supply = "product,P1,P7,OTTM,D21X31\nC,190,60,80,20\nG,110,0,-80,0\nO,50,0,0,0\n"
    tables = made(supply=supply)
    assert tables["supply"] == pytest.approx(made()["supply"])
    assert "The other 10, 2.9% of output" in tables["notes"]
    with pytest.raises(InputError, match="adds up to 450, and the industries' to 350"):
        made(supply=supply.replace("190", "290"))


def test_a_little_secondary_output_does_not_make_a_table_symmetric(made):
    supply = "product,P1,P7,OTTM,D21X31\nC,199,51,80,20\nG,101,9,-80,0\nO,50,0,0,0\n"
    made_by_factories = made(supply=supply)["supply"]
    assert made_by_factories["G", "C"] + made_by_factories["MG_G", "C"] == pytest.approx(1)


def test_a_symmetric_table_comes_back_as_published(made, compiled):
    tables = made(supply="", use=BASIC, primary_inputs=BASIC_ADDED)
    assert tables["supply"]["C", "C"] == 200
    assert tables["use_taxes"]["G", "C"] == 2
    table = iot(compiled, made.folder)
    assert table["taxes", "D21X31"].to_dict() == pytest.approx({"C": 6, "P31S14": 18.5})
    assert table["domestic", "G", "P31S14"] == pytest.approx(60)
    assert table["domestic", "C", "C"] + table["imports", "C", "C"] == pytest.approx(50)


def test_an_industry_coded_like_output_does_not_stand_in_for_supply(made):
    with pytest.raises(InputError, match="The table supply is missing"):
        made(
            supply="",
            industries="code,label\nP1,Schools\n",
            use="product,P1,P31S14\nC,1,4\n",
            primary_inputs="component,P1\nB1G,4\n",
        )


def test_supply_is_still_missed_where_use_cannot_stand_alone(made):
    with pytest.raises(InputError, match="The table supply is missing"):
        made(supply="")


DOMESTIC = "product,C,G,O,P31S14,P3S13,P6\nC,30,20,10,80,0,60\nG,25,0,0,60,0,15\nO,0,0,0,5,45,0\n"


@pytest.mark.parametrize(
    ("more", "product"),
    [
        ({"supply": ""}, "IMPORTS"),
        ({"supply": "product,account,value\nC,P7,60\n"}, "C"),
        ({"supply": "", "use_imports": "product,C,P31S14\nC,20,40\n"}, "C"),
    ],
)
def test_imports_by_user_join_a_domestic_table(made, more, product):
    tables = made(use=DOMESTIC, primary_inputs=BASIC_ADDED + "P7,20,0,0,40\n", **more)
    assert tables["use_imports"] == pytest.approx({(product, "C"): 20, (product, "P31S14"): 40})
    assert tables["supply"][product, "P71"] == pytest.approx(60)
    assert tables["supply"]["C", "C"] == 200


@pytest.mark.parametrize("output", ["", "P1,200,100,50,0\n"])
def test_a_row_of_imports_may_be_by_product(made, output):
    use = "\n".join(line.rpartition(",")[0] for line in BASIC.splitlines())
    tables = made(supply="", use=use, primary_inputs=f"{BASIC_ADDED}P7,60,0,0,0\n{output}")
    assert tables["supply"] == made(supply="", use=BASIC, primary_inputs=BASIC_ADDED)["supply"]
    more = {"supply": "product,account,value\nC,P7,60\n", "use_imports": "product,C,P6\nC,20,40\n"}
    both = made(use=use, primary_inputs=f"{BASIC_ADDED}P7,60,0,0,0\n{output}", **more)
    assert both["use"] == tables["use"]


def test_taxes_by_user_meet_those_by_product(made):
    supply = (
        "product,C,G,O,P7,OTTM,D21X31\nC,200,0,0,60,80,24.5\nG,0,100,0,0,-80,0\nO,0,0,50,0,0,0\n"
    )
    use = "\n".join(line.rpartition(",")[0] for line in BASIC.splitlines())
    tables = made(supply=supply, use=use, primary_inputs=BASIC_ADDED)
    assert tables["use_taxes"] == pytest.approx({("C", "C"): 6, ("C", "P31S14"): 18.5})
    assert "so the margins, 80, stay in it" in tables["notes"]


def test_producers_prices_lose_the_taxes_on_output(made):
    added = "component,C,G,O\nD21X31,15,0,0\nB1G,110,80,40\n"
    setting = "[method]\nproducers_prices = true\n"
    tables = made(setting, supply="", use=BASIC, primary_inputs=added)
    assert (tables["supply"]["C", "C"], tables["supply"]["C", "D21X31"]) == (185, 15)
    assert tables["use"]["C", "P31S14"] == 120
    assert "Output at basic prices is 335." in tables["notes"]


def test_freight_that_residents_carried_is_an_export(made):
    supply = SUPPLY.replace("D21X31\n", "D21X31,CIFFOB\n").replace("-80,0\n", "-80,0,-4\n")
    tables = made(supply=supply, use=USE.replace("10,0,10\nO", "10,0,6\nO"))
    assert tables["use"]["G", "P62"] == 10
    assert ("G", "P72") not in tables["supply"]
    assert "below zero, by 4 in all" in tables["notes"]


def test_tourism_in_total_leaves_residents_their_own_consumption(made, compiled):
    added = "component,C,G,O,P31S14,P6\nB1G,120,80,40,0,0\nP33,0,0,0,7,0\nP34,0,0,0,-30,30\n"
    tables = made(primary_inputs=added)
    assert "30 or 15% of household consumption" in tables["notes"]
    assert ("P34", "product", "O") not in tables["tourism"]
    spent = iot(compiled, made.folder).groupby("to_code").sum()
    assert (spent["P31S14"], spent["P61"] + spent["P62"]) == pytest.approx((195 + 7 - 30, 75 + 30))


def test_an_adjustment_within_non_comparable_imports_is_found(made):
    tables = made(
        products=LISTS["products"] + "X,Other imports,service\n",
        supply=SUPPLY + "X,0,0,0,8,0,0\n",
        use=USE + "X,0,0,0,-12,0,20\n",
    )
    assert tables["use"]["X", "P31S14"] == 8
    assert sum(tables["tourism"].values()) == pytest.approx(20)


def test_used_goods_pass_from_their_seller_to_their_buyer(made, compiled):
    made(
        products=LISTS["products"] + "U,Used goods,good\n",
        supply=SUPPLY.replace("60,80,20", "60,50,20") + "U,0,0,0,0,30,0\n",
        use="product,C,G,O,P31S14,P3S13,P6,P51\nC,70,20,10,150,5,65,0\nG,10,0,0,10,0,10,0\n"
        "O,0,0,0,5,45,0,0\nU,0,0,0,100,0,0,-70\n",
    )
    table = iot(compiled, made.folder)
    assert table["imports", "U"].to_dict() == pytest.approx({"P31S14": 70, "P51": -70})
    assert "P51" not in table["domestic"].index.get_level_values("to_code")


def test_an_industry_may_have_the_code_of_a_publishers_account(made):
    tables = made(
        industries="code,label\nP6,Factories\n",
        products="code,label,kind\nC,Goods,good\n",
        supply="product,account,value\nC,P6,10\n",
        use="product,account,value\nC,P6,4\nC,P31S14,6\n",
        primary_inputs="component,account,value\nB1G,P6,6\n",
    )
    assert tables["use"] == {("C", "P6"): 4, ("C", "P31S14"): 6}


def test_regional_accounts_may_have_years_across_marks_and_gdp_by_industry(made):
    lines = ["region,variable,by,code,2019,2020"]
    for region, marks in {"N": (90, "(D)", "(L)"), "S": ("[c]", 30, "n.p.")}.items():
        lines += [f"{region},GDP,industry,{c},1,{m}" for c, m in zip("CGO", marks, strict=True)]
    found = made(regional_accounts="\n".join(lines))["regional_accounts"]
    known = {(key[0], key[1], key[3]): v for key, v in found.items() if not np.isnan(v)}
    assert known == {("N", "B1G", "C"): 90, ("N", "B1G", "O"): 0, ("S", "B1G", "G"): 30}


def test_a_region_that_holds_the_others_is_refused_but_not_a_chance_sum(made):
    def with_value_added(*figures):
        rows = (f"{r},B1G,total,,{v}\n" for r, v in zip("XNS", figures, strict=True))
        accounts = "region,variable,by,code,value\n" + "".join(rows)
        return made(regions="code,label\nX,All\nN,North\nS,South\n", regional_accounts=accounts)

    assert len(with_value_added(120, 70, 50)["dataset"].space.regions) == 3
    with pytest.raises(InputError, match="'X' is the sum of 'N', 'S'"):
        with_value_added(240, 140, 100)


def test_a_code_with_spaces_is_no_footer(made):
    industries = "code,label,role\nC,Factories,\nG,Trade,trade\nO 1 & 2,Government,\n"
    renamed = {"supply": SUPPLY, "use": USE, "primary_inputs": ADDED}
    renamed = {name: text.replace("G,O", "G,O 1 & 2", 1) for name, text in renamed.items()}
    assert made(industries=industries, **renamed)["supply"]["O", "O 1 & 2"] == 50


@settings(max_examples=10, phases=[Phase.generate])
@given(st.integers(0, 2**32))
def test_any_symmetric_table_keeps_its_output_and_its_basic_prices(made, seed):
    random = np.random.default_rng(seed)
    flows = random.integers(0, 50, (3, 6)) * (random.random((3, 6)) < 0.8) + np.eye(3, 6)
    use = pd.DataFrame(flows, list("CGO"), ["C", "G", "O", "P31S14", "P3S13", "P6"])
    use["P31S14"] += 200
    use["P7"] = -random.integers(0, 30, 3)
    output = use.sum(axis=1)
    taxes = pd.Series(random.integers(-2, 9, 4), use.columns[:4])
    added = pd.DataFrame({"D21X31": taxes, "B1G": (output - use.sum() - taxes)[output.index]}).T
    tables = made(
        supply="",
        use=use.to_csv(index_label="product"),
        primary_inputs=added.fillna(0).to_csv(index_label="component"),
    )
    assert [tables["supply"][c, c] for c in "CGO"] == pytest.approx(output.tolist())
    for cell, value in use[["C", "G", "O", "P31S14"]].stack().items():
        basic = tables["use"].get(cell, 0) - tables.get("use_taxes", {}).get(cell, 0)
        assert basic == pytest.approx(value, abs=1e-5)
