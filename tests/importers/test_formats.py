"""Every format gives one dataset, flags stay whole, and a bad file is named."""

import gzip
import json
import math

import pytest

from pipeline.sources.eurostat.files import read_file


@pytest.mark.parametrize(
    ("form", "packed"),
    [
        ("jsonstat", True),
        ("tsv", False),
        ("old_tsv", True),
        ("sdmx", True),
        ("labelled_sdmx", False),
    ],
)
def test_every_format_gives_the_same_tables(country, form, packed):
    country.tables["use"].put("CPA_A01", "C10-12", "|C")
    country.tables["use"].put("CPA_A01", "A01", (10.0, "bu"))
    plain, other = country.imported(), country.imported(form=form, packed=packed)
    for name in ("supply", "use", "primary_inputs", "regional_accounts", "groups"):
        assert other[name] == plain[name]
    assert "1 confidential" in other["notes"]
    assert "1 bu" in other["notes"]


def test_missing_is_not_zero_and_flags_stay_whole(tmp_path):
    path = tmp_path / "table"
    years = "\t".join(f"{year} " for year in range(2014, 2020))
    path.write_text(f"unit,geo\\time\t{years}\nTHS,XA1\t:\t: c\t: @C\t12.5 bu\t0 \t-3 p@N\n")
    cells = read_file(path, "XA").cells
    assert [None if math.isnan(v) else v for v in cells["value"]] == [None] * 3 + [12.5, 0, -3]
    assert list(cells["flag"]) == ["", "c", "|C", "bu", "", "p|N"]


def test_labels_may_have_columns_of_their_own(tmp_path):
    path = tmp_path / "table"
    path.write_text(
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,unit,Unit of measure,geo,Geopolitical entity,"
        "TIME_PERIOD,Time,OBS_VALUE,Observation value,OBS_FLAG,Observation status\n"
        'dataflow,ESTAT:NAMA_10R_3GDP(1.0),GDP,MIO_EUR,Euro,XA1,"Nörth, Upper",2019,,7,,p,x\n',
        encoding="utf-16",
    )
    cube = read_file(path, "XA")
    assert cube.cells.to_numpy().tolist() == [["MIO_EUR", "XA1", "2019", 7.0, "p"]]
    assert (cube.dataset, cube.labels["geo"]) == ("nama_10r_3gdp", {"XA1": "Nörth, Upper"})


def test_other_countries_years_and_currencies_are_passed_over(country):
    plain = country.imported()
    for table in (country.tables["supply"], country.tables["use"]):
        for (unit, *key, geo, year), value in list(table.cells.items()):
            table.cells["MIO_NAC", *key, geo, year] = 7 * value
            table.cells[unit, *key, "XB", year] = 2 * value
            table.cells[unit, *key, geo, "2018"] = 3 * value
    assert country.imported(form="tsv")["supply"] == plain["supply"]
    assert "2019, 2018" in country.run(year=2016).stderr


def test_national_currency_serves_where_there_is_no_euro(country):
    for table in (country.tables["supply"], country.tables["use"]):
        table.cells = {("MIO_NAC", *key[1:]): value for key, value in table.cells.items()}
    assert "only the regions' shares are used" in country.imported()["notes"]
    assert "national currency" in (country.dataset / "dataset.toml").read_text()


def test_the_former_names_of_dimensions_are_read(country):
    plain = country.imported()
    for name in ("supply", "use"):
        country.tables[name].dimensions[2:4] = ["induse", "prod_na"]
    assert country.imported(form="old_tsv")["use"] == plain["use"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not JSON-stat, TSV, SDMX-CSV"),
        (b"<html>Down for maintenance</html>", "not JSON-stat, TSV, SDMX-CSV"),
        (bytes(range(256)), "not JSON-stat, TSV, SDMX-CSV"),
        (b'{"id": ["geo", "ti', "cut-off JSON"),
        (b'{"id": ["geo"], "value": {}}', "not a whole JSON-stat"),
        (json.dumps({"error": [{"label": "EXTRACTION_TOO_BIG"}]}).encode(), "EXTRACTION_TOO_BIG"),
        (b"unit,geo\\time\t2019\nTHS,XA1\t1,5\n", "line 2: '1,5' is not a number"),
        (b"unit,geo\\time\t2018\t2019\nTHS,XA1\t1\n", "line 2: 2 fields under 3"),
        (gzip.compress(b"unit,geo\\time\t2019\n" * 99)[:-9], "damaged"),
        (gzip.compress(b"\n" * 20_000_000), "too large"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_named_and_nothing_is_written(country, content, message):
    bad = country.folder / "bad.file"
    bad.write_bytes(content)
    result = country.run(bad)
    assert result.returncode == 2
    assert "bad.file" in result.stderr
    assert message in result.stderr
    assert not country.dataset.exists()


def test_two_editions_of_a_table_are_refused(country):
    country.tables["earlier"] = country.tables["use"]
    country.publish()
    assert country.run().returncode == 0
    country.tables["use"].put("CPA_O", "P3_S13", 141.0)
    assert "CPA_O, P3_S13 is" in country.run().stderr


def test_a_missing_table_is_named_by_its_code(country):
    del country.tables["use"]
    assert "no use table at purchasers' prices (naio_10_cp16) for XA" in country.run().stderr
