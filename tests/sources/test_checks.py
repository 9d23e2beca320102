import pandas as pd
import pytest

from pipeline.sources.dataset import read_dataset
from pipeline.sources.schemas import DATASET_TABLES

REGIONAL = "regional_accounts.csv"


def test_a_clean_dataset_comes_back_whole(toy):
    toy.write("fiches/a.csv", "variable,region,product,change,reason\nP1,N,01,1,Why\nP1,S,01,-1,\n")
    dataset = toy.read()
    assert (dataset.name, dataset.year, dataset.notes) == ("toy", 2020, ())
    for name, table in dataset.tables.items():
        assert list(table)[: len(DATASET_TABLES[name].names)] == DATASET_TABLES[name].names
    assert dataset.tables["products"]["division"].tolist() == ["A", "C", "G", "G"]
    assert dataset.space.extra_regio == (False, False, True)
    assert dataset.fiches["a.csv"]["change"].to_dict() == {2: 1, 3: -1}


@pytest.mark.parametrize(
    "name", ["belgium-2015", "belgium-2015-provinces", "canada-2019-trade", "indonesia-2016"]
)
def test_published_datasets_read_cleanly(reference, name):
    assert read_dataset(reference / name).notes == ()


def test_all_faults_come_at_once(toy):
    toy.change("dataset.toml", "year", "yaer")
    toy.change("use_taxes.csv", "P31S14", "P31S41")
    toy.change("use.csv", "46,P62,40", "46,P62,50")
    toy.change("places.csv", "51.2", "151.2")
    toy.change(REGIONAL, "N,POP,total,,1200", "N,POP,total,,-1")
    toy.write("fiches/a.csv", "variable,region,product,change,reason\nP1,N,01,1,\n")
    starts = [fault.split(":")[0].split(",")[0].split()[0] for fault in toy.faults()]
    assert starts == [
        "dataset.toml", "dataset.toml", "use_taxes.csv", "supply.csv", "places.csv", REGIONAL,
        "fiches/a.csv",
    ]  # fmt: skip


def test_totals_of_100_and_101_are_refused_with_both_sums(toy):
    toy.change("use.csv", "46,P62,40", "46,P62,41")
    assert "product '46' has 100 against 101" in toy.fault()


def test_rounding_passes_up_to_its_setting(toy):
    toy.change("use.csv", "46,P62,40", "46,P62,40.09")
    toy.read()
    toy.add("dataset.toml", "[method]", "rounding_share = 0", "rounding_floor = 0")
    assert "100 against 100.09" in toy.fault()


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("use.csv", "P61,1500", "P61,1500000", "'P61' of product '10-12' seems 1,000 times"),
        ("use.csv", "P52,-20", "P52,20", "'P52' of product '01' seems of the wrong sign"),
        ("primary_inputs.csv", "-75", "75", "'D39' of industry '10-12' seems of the wrong sign"),
        ("use.csv", "01,10-12,1200", "01,10-12,1234", "cell of product '01' and industry '10-12'"),
        ("primary_inputs.csv", "B1G,46,720\n", "", "has no figure for industry '46'"),
        ("supply.csv", "MG,46,600", "MG,46,660", "margin 'MG' has 660 against 600"),
        ("use_imports.csv", "250", "260", "product '01' has 300 against 310"),
        ("use_taxes.csv", "250", "240", "product '10-12' has 250 against 240"),
        ("use_margins.csv", "MG,70", "MG,60", "'MG' in supply and in use_margins differ"),
        ("use.csv", "46,P62,40", "46,P62,40\nMG,P62,5", "'MG' is a margin, which has no use"),
        ("supply.csv", "MG,46,600", "MG,46,600\nMG,P72,5", "a margin, which has only output"),
        ("primary_inputs.csv", "D211,P31S14", "D1,P31S14", "final use, which has no value added"),
        ("primary_inputs.csv", "B1G,46,720", "B1G,46,720\nD1,46,500", "that add up to 500"),
        ("industries.csv", "46,Wholesale", "P51,Odd,\n46,Wholesale", "'P51' is an ESA code"),
        ("industries.csv", "46,Wholesale", "MG,Odd,\n46,Wholesale", "a margin and an industry too"),
        ("industries.csv", "10-12", "12-Oct", "'12-Oct' is a date"),
        ("products.csv", "service", "servise", "Did you mean 'service'?"),
        ("regions.csv", "false", "true", "every region is marked extra_regio"),
        ("regions.csv", "Extra-regio,true", "Extra-regio,maybe", "Write true or false"),
        ("regions.csv", "Extra-regio,true", "Extra-regio,false", "has no figure for 'Z'"),
        ("groups.csv", "REST,46", "REST,47", "line 3: industry '47' is not known"),
        ("groups.csv", "REST", "01", "'01' is both a group and a code"),
        ("places.csv", "51.2,4.4", "104.4,51.2", "latitude and longitude swapped"),
        ("places.csv", "S,Downham", "N,Downham", "there is no place in 'S'"),
        (REGIONAL, "N,B1G,industry,REST", "N,B1G,industry,RSET", "Did you mean 'REST'?"),
        (REGIONAL, "N,B1G,industry,01", "N,B1G,industry,", "line 2: the industry code is empty"),
        (REGIONAL, "N,POP,total,", "N,POP,total,01", "line 6: a total has the code '01'"),
        (REGIONAL, "N,POP,total,", "N,POP,industry,01", "POP cannot be given by industry"),
        (REGIONAL, "N,B1G,industry,REST", "N,B1G,industry,1", "given more than once"),
        (REGIONAL, "REST,1045", "REST,1045000", "whole nation has 2,945. Check its unit"),
        (REGIONAL, "total,,1800", "total,,1800000", "about 1,000 times as high in 'N' as in 'S'"),
        ("dataset.toml", "2020", '"2020"', "year must be a whole number"),
        ("dataset.toml", '"crowns"', "crowns", "at line 3"),
        ("dataset.toml", "unit", "rounding_share", "rounding_share belongs under [method]"),
        ("dataset.toml", 'tic"', 'tic"\n[methods]', "Did you mean 'method'?"),
        ("dataset.toml", 'tic"', 'tic"\n[method]\nrounding_shar = 0', "mean 'rounding_share'?"),
        ("dataset.toml", 'tic"', 'tic"\n[method]\nrounding_share = 2', "a number from 0 to 1"),
        ("dataset.toml", 'tic"', 'tic"\n[method]\nrounding_share = nan', "a number from 0 to 1"),
        ("dataset.toml", 'tic"', 'tic"\n[method]\nrounding_share = true', "must be a number"),
    ],
)  # fmt: skip
def test_a_fault_is_explained(toy, name, old, new, expected):
    toy.change(name, old, new)
    assert expected in "\n".join(toy.faults())


@pytest.mark.parametrize("name", ["use.csv", "primary_inputs.csv", "use_margins.csv"])
def test_a_table_in_another_unit(toy, name):
    table = pd.read_csv(toy.path / name, dtype={"product": str, "account": str})
    table.assign(value=table["value"] * 1000).to_csv(toy.path / name, index=False)
    assert name in (message := toy.faults()[0])
    assert "1,000 times too" in message


def test_a_transposed_table(toy):
    toy.change("supply.csv", "01,10-12,200", "10-12,01,200")
    toy.change("supply.csv", "10-12,46,50", "46,10-12,50")
    assert "supply.csv seems transposed" in toy.faults()[0]


def test_a_transposed_valuation_matrix(toy):
    toy.change("use_imports.csv", "01,10-12", "10-12,01")
    assert "use_imports.csv seems transposed" in toy.fault()


def test_the_extra_regio_in_another_unit(toy):
    toy.add(REGIONAL, "Z,B1G,industry,46,20000")
    assert "B1G of 'Z' for '46' is 20,000, but the whole nation has 720" in toy.fault()


def test_an_aggregate_among_the_products(toy):
    toy.add("products.csv", "GOODS,All goods,good,")
    for name in ("supply.csv", "use.csv"):
        table = pd.read_csv(toy.path / name, dtype={"product": str, "account": str})
        sums = table[table["product"].isin(["01", "10-12"])].groupby("account")["value"].sum()
        toy.add(name, *(f"GOODS,{account},{value}" for account, value in sums.items()))
    assert "'GOODS' is the sum of 01 and 10-12, and would count twice" in toy.faults()[0]


def test_value_added_beside_its_components_is_set_aside(toy):
    clean = toy.read().tables["primary_inputs"]
    toy.add("primary_inputs.csv", "B1G,01,750.25")
    dataset = toy.read()
    pd.testing.assert_frame_equal(dataset.tables["primary_inputs"], clean)
    assert "B1G of 01 is the sum of its components" in dataset.notes[0]


def test_regional_rows_may_nest_but_not_overlap(toy):
    toy.add(REGIONAL, "N,B1G,industry,46,300")
    toy.read()
    toy.add("groups.csv", "industry,GOODS,01", "industry,GOODS,10-12")
    toy.add(REGIONAL, "S,B1G,industry,GOODS,1700")
    assert (
        "lines 5, 9: B1G of 'S' is given for 'REST' and 'GOODS', which share only 10-12"
        in toy.fault()
    )


def test_a_part_above_its_aggregate(toy):
    toy.add(REGIONAL, "N,D1,industry,46,300", "N,D1,industry,REST,200")
    assert "300 for '46', but only 200 for 'REST'" in toy.fault()


def test_a_total_under_a_classification_is_kept_if_it_stands_alone(toy):
    toy.add(REGIONAL, "N,D1,industry,TOTAL,700", "S,D1,total,Total,1000")
    rows = toy.read().tables["regional_accounts"].tail(2)
    assert rows[["by", "code", "value"]].to_numpy().tolist() == [
        ["total", "", 700],
        ["total", "", 1000],
    ]


def test_regional_accounts_without_a_key(toy):
    toy.write(REGIONAL, "region,variable,by,code,value\nN,B6N,total,,1\nS,B6N,total,,2\n")
    assert "has no figures by which to split production" in toy.fault()


@pytest.mark.parametrize(
    ("name", "text", "note"),
    [
        (REGIONAL, "N,P1,total,,2e6\nS,P1,total,,4e6", "seems to be in another unit"),
        (REGIONAL, "N,B6N,total,,900", "'S' has no row of B6N"),
        (REGIONAL, "N,B1G,industry,TOTAL,1545", "'TOTAL' is called a total"),
        (REGIONAL, "N,P31S14,coicop,01,5", "not used without the table coicop_products"),
        ("tourism.csv", "variable,by,code,value\nP33,coicop,11,5", "table coicop_products"),
        ("service_trade.csv", "region,variable,account,ebops,value\nN,P62,46,SJ,5", "not used"),
        ("investment.csv", "product,industry,value", "counts as absent"),
        ("use (copy).csv", "anything", "was not read"),
    ],
)  # fmt: skip
def test_what_does_no_harm_is_noted(toy, name, text, note):
    (toy.add if name == REGIONAL else toy.write)(name, text)
    (only,) = toy.read().notes
    assert note in only


def test_headings_come_from_their_concordance(toy):
    toy.write("coicop_products.csv", "coicop,product,value\n01.1,01,5\n01.2,10-12,5\n")
    toy.add(REGIONAL, "N,P31S14,coicop,1.1,2", "S,P31S14,coicop,01.2,3")
    assert toy.read().tables["regional_accounts"]["code"].tolist()[-2:] == ["01.1", "01.2"]
    toy.write("budget_survey.csv", "region,coicop,product,value\nN,01.3,01,5\n")
    assert "add it to the table coicop_products" in toy.fault()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("use.tsv", "use.csv and use.tsv are the same table"),
        ("investmnet.csv", "looks like the table investment"),
        ("tourism_2020.xlsx", "looks like the table tourism"),
        ("tourism.dta", "a format that is not read"),
        ("fiches/a.xlsb", "a format that is not read"),
        ("fiche/a.csv", "Name it fiches"),
        ("vat.csv", "Move it into firms/"),
    ],
)
def test_a_file_that_may_be_a_table_is_not_passed_over(toy, name, expected):
    toy.write(name, toy.text("use.csv"))
    assert expected in toy.fault()


def test_names_of_files_are_read_in_any_case_and_clutter_is_ignored(toy):
    (toy.path / "use_taxes.csv").rename(toy.path / "Use taxes.CSV")
    for name in ("README.txt", "~$use.xlsx", ".DS_Store", "fiches/README.md"):
        toy.write(name, "")
    dataset = toy.read()
    assert "use_taxes" in dataset.tables
    assert dataset.notes == ()
