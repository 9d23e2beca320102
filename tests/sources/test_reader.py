import datetime
import gzip

import openpyxl
import pandas as pd
import pytest

from pipeline.accounts.errors import InputError
from pipeline.sources.reader import examine_table, read_table
from pipeline.sources.schemas import DATASET_TABLES
from pipeline.sources.wording import Findings

KNOWN = {
    "region": ["N", "S"],
    "industry": ["01", "02", "10-12"],
    "product": ["01", "02", "10-12"],
    "margin": ["MG"],
}
HEADER = "product,account,value\n"


@pytest.fixture
def save(tmp_path):
    def write(content, name="use"):
        path = tmp_path / f"{name}.{'xlsx' if isinstance(content, list | dict) else 'csv'}"
        if isinstance(content, list | dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in (content if isinstance(content, dict) else {"A": content}).items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def rows(save):
    def read(content, name="use", **known):
        table = read_table(save(content, name), DATASET_TABLES[name], KNOWN | known)
        return list(table.itertuples(index=False, name=None))

    return read


@pytest.fixture
def fault(rows):
    def read(*arguments, **known):
        with pytest.raises(InputError) as caught:
            rows(*arguments, **known)
        return str(caught.value)

    return read


def test_codes_that_differ_in_zeros_stay_apart(rows):
    known = {"product": ["01", "001", "1"]}
    expected = [("01", "P51", 1), ("001", "P51", 2), ("1", "P51", 3)]
    assert rows(HEADER + "01,P51,1\n001,P51,2\n1,P51,3\n", **known) == expected
    assert rows([["product", "account", "value"], *expected], **known) == expected


def test_a_number_that_may_be_two_codes_is_refused(fault):
    assert "may be '01' or '001'" in fault(HEADER + "1,P51,1\n", product=["01", "001"])
    sheet = [["product", "account", "value"], [1, "P51", 1]]
    assert "may be '1' or '01'" in fault(sheet, product=["1", "01"])


def test_a_list_that_lost_its_zeros_is_named_as_the_cause(fault):
    assert "dropped the zeros in the table products" in fault(HEADER + "01,P51,1\n", product=["1"])


@pytest.mark.parametrize("cell", [datetime.date(2024, 10, 12), "10-Dec", "12/10/2024", "10–12"])
def test_a_code_that_became_a_date_is_restored(rows, cell):
    assert rows([["product", "account", "value"], [cell, 2, 5]]) == [("10-12", "02", 5)]


@pytest.mark.parametrize("early", ["7", "7.25"])
def test_decimal_commas_that_first_appear_after_line_2048(rows, early):
    products = [f"p{n}" for n in range(2101)]
    lines = [f"{product};P51;{early}\n" for product in products[:-1]]
    found = rows("".join(["product;account;value\n", *lines, "p2100;P51;1,5\n"]), product=products)
    assert [row[2] for row in found] == [float(early)] * 2100 + [1.5]


def test_semicolons_with_latin_1_and_a_footer(save):
    text = "Régions\n\ncode;label\nN;Liège, côte\nS;Hainaut\n\nSource : Bureau fédéral du Plan\n"
    found = Findings()
    table = examine_table(save(text.encode("latin-1")), DATASET_TABLES["regions"], {}, found)
    assert table["label"].to_dict() == {4: "Liège, côte", 5: "Hainaut"}
    assert not found.faults
    assert [
        part in note
        for part, note in zip(["cp1252", "line 1:", "line 7:"], found.notes, strict=True)
    ] == [True] * 3


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("cp1250", "Střední Čechy"),
        ("cp1251", "Южен централен"),
        ("cp1253", "Ήπειρος Κρήτη"),
        ("cp932", "東京都おきなわ"),
        ("cp1252", "Liège"),
        ("utf-16-le", "Åland"),
        ("utf-16-be", "Åland"),
        ("utf-32", "Åland"),
    ],
)
def test_encodings(rows, encoding, label):
    assert rows(f"code,label\nN,{label}\n".encode(encoding), "regions") == [("N", label, False)]


def test_a_stray_byte_among_utf8_is_refused_with_its_line(fault):
    assert "line 3" in fault("code,label\nN,Liège\n".encode() + b"S,C\xf4te\n", "regions")
    assert "line 2" in fault("code,label\nN,Liège été".encode() + b" C\xf4te\n", "regions")


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.234", "12,5"], [1234, 12.5]),
        (["1.234", "12.5"], [1.234, 12.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "12345"], [1.234, 12345]),
        (["1,234", "2\u202f000"], [1.234, 2000]),
        (["1'234.5", "12,34,567.5"], [1234.5, 1234567.5]),
        (["(1,5)", "2,5-", "−3"], [-1.5, -2.5, -3]),
        (["1,5E-03", "€ 2", "-"], [0.0015, 2, 0]),
        (["12.5 p", "40 bu", "7 p@C"], [12.5, 40, 7]),
    ],
)
def test_figures(rows, cells, numbers):
    lines = [f"{p};P51;{cell}\n" for p, cell in zip(KNOWN["product"], cells, strict=False)]
    assert [row[2] for row in rows("".join(["product;account;value\n", *lines]))] == numbers


@pytest.mark.parametrize(
    "cells", [["1.234", "56"], ["1,234", "1.234"], ["1,234", "12345.6"], ["1.234", "1.5", "2,5"]]
)
def test_figures_that_can_be_read_in_two_ways_are_refused(fault, cells):
    lines = [f"{p};P51;{cell}\n" for p, cell in zip(KNOWN["product"], cells, strict=False)]
    assert "decimal mark or a thousands mark" in fault("".join(["product;account;value\n", *lines]))


@pytest.mark.parametrize(
    "cell", ["12²", "5%", "3 bn", "12 m", "inf", "1e999", "#REF!", "1.2.3", "1 2"]
)
def test_what_is_no_plain_figure_is_refused(fault, cell):
    assert f"line 2: the value of product '01', account 'P51' is {cell!r}" in fault(
        f"{HEADER}01,P51,{cell}\n"
    )


@pytest.mark.parametrize("cell", ["NaN", "", ":", ": c", ": @C", ": bu", "n/a"])
def test_missing_is_not_zero(rows, fault, cell):
    message = fault(f"{HEADER}01,P51,{cell}\n")
    assert "product '01', account 'P51'" in message
    assert "missing is not zero" in message
    (row,) = rows(f"region,variable,by,code,value\nN,POP,total,,{cell}\n", "regional_accounts")
    assert pd.isna(row[-1])


def test_flags_stay_whole_in_the_note(save):
    found = Findings()
    examine_table(save(HEADER + "01,P51,4 bu\n02,P51,5 p\n"), DATASET_TABLES["use"], KNOWN, found)
    assert found.notes == ["use.csv: figures flagged bu, p were taken as they are."]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEADER + "01,P51,12,5\n", "line 2: there are more cells"),
        ("product,account,value,note\n01,P51,12,5,\n", "line 2: there are more cells"),
        (HEADER + '01,"P51,1\n02,P51,2\n', "line 2: a quotation mark"),
        (HEADER + "01,P51,1\n02,P5", "line 3: the row ends before its value"),
        (
            HEADER + "01,P51,1\n02,P51,2\n1,p51,3\n",
            "lines 2, 4: product '01', account 'P51' is given",
        ),
        (HEADER + "01,P31S41,1\n", "'P31S41' is not known. Did you mean 'P31S14'?"),
        (HEADER + "01,P51,1\n,P51,2\n", "line 3: the product is empty"),
        (HEADER + "01,P51,1\n99,P99,\n", "line 3: product '99' is not known"),
        (HEADER + "P51,01,1\n02,01,2\n", "seem swapped"),
        ("product,acount,value\n01,P51,1\n", "Is 'acount' meant as account?"),
        ("product,account,value,value\n01,P51,1,2\n", "two columns are named 'value'"),
        ("01,02,1\n02,01,2\n", "no header found"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "has a password"),
        (b"PK\x03\x04 nothing", "not an .xlsx, .xls or .ods"),
        (b"PAR1 nothing", "parquet file is damaged"),
        (gzip.compress(HEADER.encode() * 99)[:-9], "gzip file is damaged"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: None if isinstance(value, str) else "bytes",
)
def test_faults_name_their_cause(fault, text, expected):
    assert expected in fault(text)


def test_a_row_may_be_commented_out(rows):
    assert rows(HEADER + "#01,P51,1\n02,P51,2\n") == [("02", "P51", 2)]


def test_a_misspelt_optional_column_is_not_passed_over(fault):
    assert "looks like extra_regio" in fault("code,label,extra_region\nZ,,true\n", "regions")


def test_totals_and_aggregates_are_never_added(rows):
    parts = "01,P61,1\n01,P62,2\n02,P61,4\n02,P62,8\n"
    sums = "01,P6,3\n02,P6,12\nA,P61,5\nA,P62,10\nA,P6,15\nTotal,P61,5\n01,ALL,3\n"
    assert rows(HEADER + parts + sums) == rows(HEADER + parts + ",,15\n") == rows(HEADER + parts)


def test_an_aggregate_that_does_not_add_up_is_an_unknown_code(fault):
    parts = "01,P61,1\n01,P62,2\n02,P61,4\n02,P62,8\n"
    assert "'P6' is not known" in fault(HEADER + parts + "01,P6,3\n02,P6,13\n")


def test_a_total_row_left_among_the_products(rows):
    assert rows("code,label,kind\n01,Crops,good\nTOTAL,All,good\n", "products") == [
        ("01", "Crops", "good")
    ]


MATRIX = [("01", "02", 1.0), ("01", "P51", 2.0), ("02", "P51", 3.0)]


@pytest.mark.parametrize(
    "content",
    [
        "product,02,P51\n01,1,2\n02,,3\n",
        ",01,02,P51,Total\n01,0,1,2,3\n02,-,,3,3\nTotal,,1,5,6\n",
        "Use in "
        "2020\n\ncode;label;02;P51\n;;Forestry;Investment\n01;Crops;1;2\n02;Wood;;3\nSource: us\n",
        "name,,02,P51\nCrops,01,1,2\nWood,02,,3\n",
        "account,01,02\n02,1,\nP51,2,3\n",
        ",01,02\n02,1,\nP51,2,3\n",
        [
            [None, None, None],
            [None, "Product \\ Account", 2, "P51"],
            [None, 1, 1, 2],
            [None, 2, None, 3],
        ],
    ],
)
def test_matrices(rows, content):
    assert sorted(rows(content)) == MATRIX


def test_a_matrix_that_reads_both_ways_is_refused_unless_its_corner_tells(rows, fault):
    assert "may be industry or product" in fault(",01,02\n01,,5\n", "investment")
    assert rows("industry,01,02\n01,,5\n", "investment") == [("02", "01", 5)]


def test_a_gap_in_a_matrix_of_regional_figures_must_say_what_it_is(rows, fault):
    top = "variable,by,code,N,S\n"
    assert "zero or suppressed" in fault(top + "POP,total,,5,\n", "regional_accounts")
    assert rows(top + "POP,total,,5,-\n", "regional_accounts") == [("N", "POP", "total", "", 5)]


@pytest.mark.parametrize(("cell", "said"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "never calculated")])
def test_errors_and_bare_formulas_in_a_workbook_are_not_empty_cells(fault, cell, said):
    assert said in fault([["product", "02", "P51"], ["01", 1, cell]])


def test_the_sheet_is_chosen_by_its_name_or_its_contents(rows, fault):
    first, second = ([["product", "account", "value"], ["01", "P51", n]] for n in (1, 2))
    assert rows({"Notes": [["Read me"]], "Data": first}) == [("01", "P51", 1)]
    assert rows({"2019": first, "Use": second}) == [("01", "P51", 2)]
    assert "2 sheets hold such a table" in fault({"2019": first, "2020": second})


def test_a_code_merged_over_its_rows(tmp_path):
    table = pd.DataFrame(MATRIX, columns=["product", "account", "value"])
    table.set_index(["product", "account"]).to_excel(tmp_path / "use.xlsx")
    found = read_table(tmp_path / "use.xlsx", DATASET_TABLES["use"], KNOWN)
    assert list(found.itertuples(index=False, name=None)) == MATRIX
