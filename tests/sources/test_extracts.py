import gzip

import pandas as pd
import pytest

from pipeline.accounts.errors import InputError
from pipeline.sources.extracts import find_extracts, open_extract
from pipeline.sources.reading import stream
from pipeline.sources.schemas import FIRM_TABLES
from pipeline.store.duck import connect

KNOWN = {"region": ["N"], "industry": ["01", "B"], "product": ["01", "02"], "margin": ["MG"]}
HEADER = "supplier,customer,value\n"
VAT = [("0101", "0202", 1234.5), ("0202", "0303", -7.0), ("0303", None, None)]
FRAME = pd.DataFrame(VAT, columns=["supplier", "customer", "value"])
SECRET = "0999888777"


@pytest.fixture(scope="module")
def connection():
    with connect() as opened:
        yield opened


@pytest.fixture
def rows(tmp_path, connection):
    """Open an extract. A frame goes to parquet, or to the file that `suffix` asks for."""
    connection.execute("DROP VIEW IF EXISTS register")

    def read(content, name="vat", suffix="csv", known=KNOWN):
        path = tmp_path / "o'dd [x]=1" / "firms" / f"{name}.{suffix}"
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            (content.to_excel if suffix == "xlsx" else content.to_parquet)(path, index=False)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        open_extract(connection, path, FIRM_TABLES[name], known)
        columns = [c for c in FIRM_TABLES[name].names if not c.endswith("establishment")]
        return connection.execute(
            f"SELECT {', '.join(columns)} FROM {name} ORDER BY ALL"
        ).fetchall()

    return read


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "0101,0202,1234.5\n0202,0303,-7\n0303,,\n",
        "Value;Supplier;Customer\r\n1.234,5;0101;0202\r-7;0202;0303\nNA;0303;\r\n",
        '\ufeffsupplier, customer, value,\n0101, "0202", "1,234.5",\n\n0202,0303,-7\n'
        "0303,,,\n,,,\n",
        "VAT file\n\nsupplier|customer|value\n||EUR\n0101|0202|1234,5\n0202|0303|-7\n0303||\n"
        "Total||1227,5\nSource: the tax office\nPrinted on: Monday||\n",
        HEADER + "0101,0202,1234.5\n" + HEADER + "0202,0303,-7\n0303,,\n",
        'supplier,name,customer,value\n0101,"Two\nlines",0202,1234.5\n0202,,0303,-7\n0303,,,\n',
        FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
        (FRAME.assign(name="Société").to_csv(index=False) + "Créé le: lundi\n").encode("cp1252"),
        gzip.compress(FRAME.to_csv().encode()),
    ],
    ids=range(9),
)
def test_text_in_any_form(rows, content):
    assert rows(content) == VAT


@pytest.mark.parametrize(
    ("frame", "suffix"),
    [
        (FRAME, "parquet"),
        (FRAME, "xlsx"),
        (
            FRAME.assign(supplier=" " + FRAME["supplier"], customer=FRAME["customer"].fillna("")),
            "parquet",
        ),
        (FRAME.assign(value=["1234,5", "-7", None]).rename(columns=str.upper), "parquet"),
        (FRAME.astype({"supplier": "category"}), "parquet"),
    ],
)
def test_parquet_and_workbooks(rows, frame, suffix):
    assert rows(frame, suffix=suffix) == VAT


def test_columns_have_the_schemas_types(rows, connection):
    assert rows("firm,product,value\n", "turnover") == []
    assert rows("firm,product,value\n7,01,2\n", "turnover") == [("7", "01", None, 2, False, None)]
    types = [row[1] for row in connection.execute("DESCRIBE turnover").fetchall()]
    assert types == ["VARCHAR", "VARCHAR", "VARCHAR", "DOUBLE", "BOOLEAN", "DOUBLE", "VARCHAR"]


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_codes_are_restored_and_unknown_ones_kept(rows, suffix):
    frame = pd.DataFrame(
        {
            "firm": [1.0, 2, 3],
            "industry": ["1", "b", "99"],
            "nace": [1110, None, 5],
            "non_resident": [1, 0, None],
        }
    )
    found = rows(frame, "register", suffix, KNOWN | {"nace": ["01110"]})
    assert [(*row[:3], row[6]) for row in found] == [
        ("1", "01", "01110", True), ("2", "B", None, False), ("3", "99", "5", False)
    ]  # fmt: skip


def test_identifiers_regain_the_registers_zeros_where_that_is_unambiguous(rows):
    rows("firm,industry\n0101,B\n0202,B\n202,B\n", "register")
    frame = pd.DataFrame({"supplier": [101], "customer": [202], "value": [1]})
    assert rows(frame, suffix="parquet") == [("0101", "202", 1)]
    rows("firm,industry\n101,B\n202,B\n", "register")
    assert rows(HEADER + "0101,202,1\n") == [("101", "202", 1)]


def test_an_identifier_may_start_like_a_comment(rows):
    assert rows(HEADER + "#A1,#B2,3\n# checked,2020,1\n") == [("#A1", "#B2", 3)]


def test_a_survey_as_a_matrix(rows):
    found = rows("firm,01,02,Total\nF1,5,,5\nF2,1,2,3\nTotal,6,2,8\n", "purchases")
    assert [row[:3] for row in found] == [("F1", "01", 5), ("F2", "01", 1), ("F2", "02", 2)]


@pytest.mark.parametrize(
    ("early", "late", "total"), [("7", "1,5", 21001.5), ("1.000", "1,5", 3000001.5)]
)
def test_marks_that_show_only_in_a_late_batch(rows, monkeypatch, early, late, total):
    monkeypatch.setattr(stream, "_BLOCK", 4096)
    text = "supplier;customer;value\n" + f"1;2;{early}\n" * 3000 + f"1;2;{late}\n"
    assert sum(row[2] for row in rows(text)) == total


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{HEADER}1,2,3\n\n{SECRET},2,about 4242\n", "vat.csv, line 4: value is not a number"),
        (f"{HEADER}1,2,3\n1,2,3\n{SECRET},2,4242,5\n", "line 4: there are more cells"),
        (f"{HEADER}{SECRET},2,4242,5\n", "line 2: there are more cells"),
        (f"{HEADER}1,2,3\n{SECRET},4242", "line 3: the row ends before its value"),
        (HEADER + "1,2,3\n" * 300 + f'{SECRET},"2,4242\n1,"2",3\n', "line 302: a quotation mark"),
        (
            f"supplier;customer;value\n1;2;3\n{SECRET};2;4.242\n",
            "line 3: in value, the point may be",
        ),
        (f"{SECRET},2,4242\n1,2,3\n", "no header found"),
        (f"supplier,buyer,value\n{SECRET},2,4242\n", "no column customer"),
    ],
    ids=range(8),
)
def test_faults_name_the_line_and_quote_no_cell(rows, text, expected):
    with pytest.raises(InputError) as caught:
        rows(text)
    assert expected in str(caught.value)
    assert SECRET not in str(caught.value)
    assert "242" not in str(caught.value)


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_an_odd_flag_is_refused(rows, suffix):
    frame = pd.DataFrame({"firm": ["1", "2"], "industry": "B", "non_resident": ["yes", SECRET]})
    with pytest.raises(
        InputError,
        match=rf"^firms/register.{suffix}, line 3: non_resident is not true or false\. \D*$",
    ):
        rows(frame, "register", suffix)


@pytest.mark.parametrize("start", ["\ufeff", "# é é é\n"])
def test_a_byte_that_is_not_utf8_is_refused(rows, start):
    with pytest.raises(InputError, match="not UTF-8"):
        rows(f"{start}{HEADER}1,2,3\n".encode() + b"\xe9")


def test_finding_extracts(toy):
    assert find_extracts(toy.path) == {}
    for name in ("VAT.csv.gz", "register.parquet", "README.txt"):
        toy.write(f"firms/{name}", "")
    assert list(find_extracts(toy.path)) == ["register", "vat"]
    toy.write("firms/custom.csv", "")
    with pytest.raises(InputError, match=r"firms/custom\.csv looks like the table customs"):
        find_extracts(toy.path)


def test_duckdb_fetches_no_extension(connection):
    settings = "SELECT value FROM duckdb_settings() WHERE name LIKE 'auto%_known_extensions'"
    assert connection.execute(settings).fetchall() == [("false",), ("false",)]
