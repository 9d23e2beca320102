"""The publishers' own files."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pipeline.sources.dataset import read_dataset
from pipeline.sources.eurostat.files import read_file
from pipeline.sources.eurostat.labels import with_codes

WORKBOOK = "native/vR64_nl_20191213.xlsx"
REGIONAL = ("nama_10r_3gdp.tsv.gz", "nama_10r_2gfcf_tabular.tsv", "nama_10r_2hhinc_tabular.tsv")


@pytest.mark.parametrize(
    ("code", "level", "regions", "output"),
    [
        ("BE", 1, 3, 975_234.6),
        pytest.param("ES", 2, 19, 2_255_859, marks=pytest.mark.slow),
        ("NL", 2, 12, 1_569_815),
    ],
)
def test_a_country_compiles_with_output_as_published(
    irio, reference, compiled, tool, tmp_path, code, level, regions, output
):
    native = reference / "native" / "eurostat"
    files = [*native.glob(f"naio_*_{code}_2019.json"), *(native / name for name in REGIONAL)]
    options = ["--country", code, "--year", 2019, "--nuts", level, "--to", tmp_path / code]
    assert irio("import", "eurostat", *files, *options).returncode == 0
    home = compiled(tmp_path / code)
    audit = tool("audit", next(home.glob(f"staging/{code}/*/dataset")), home / "outputs" / code)
    assert audit.returncode == 0, audit.stdout
    iot = pd.read_parquet(next(home.glob(f"outputs/{code}/*/iot.parquet")))
    assert iot.loc[iot["block"] == "domestic", "value"].sum() == pytest.approx(output, abs=0.1)
    assert iot["to_region"].nunique() == regions + 1


@pytest.mark.parametrize(
    ("name", "code", "cell", "value"),
    [
        ("nama_10r_2coe_1_Data.csv", "CZ", {"geo": "CZ0", "time": "2008"}, 1521.65),
        ("nama_10r_3gdp_page_linear.csv.gz", "DE", {"geo": "DE111", "time": "2000"}, 35273.89),
        ("estat_demo.pop.csv", "FI", {"geo": "FI193", "sex": "F", "age": "TOTAL"}, 137757),
        ("sector_l_iot.csv", "AT", {"induse": "P3_S14", "time": "2010"}, 17924.84),
        ("eurostat_jsonstat_response.json", "AL", {"time": "2011"}, 9268.3),
    ],
)
def test_the_samples_of_formats_are_read(reference, name, code, cell, value):
    cells = read_file(reference / "native" / "eurostat" / name, code).cells
    assert cells.loc[(cells[list(cell)] == pd.Series(cell)).all(axis=1), "value"].iloc[0] == value


def test_the_workbook_gives_the_reference_tables(irio, reference, tmp_path):
    assert irio("import", "fpb", reference / WORKBOOK, "--to", tmp_path / "be").returncode == 0
    ours, theirs = read_dataset(tmp_path / "be"), read_dataset(reference / "belgium-2015")
    assert ours.year == 2015
    for name in ("supply", "use", "primary_inputs", "use_imports", "use_taxes", "use_margins"):
        both = pd.concat([ours.tables[name], theirs.tables[name].eval("value = -value")])
        for column in list(both)[:-1]:  # the split among the three margins is an estimate
            both[column] = both[column].astype(str).str.replace(r"MG..", "MG", regex=True)
        assert both.groupby(list(both)[:-1])["value"].sum().abs().max() < 0.02, name
    earned = [d.tables["use_margins"].groupby("margin")["value"].sum() for d in (ours, theirs)]
    assert earned[0].to_dict() == pytest.approx(earned[1].to_dict(), rel=1e-4)


def test_the_workbook_takes_its_regions_from_eurostat(irio, reference, tmp_path):
    gdp = reference / "native" / "eurostat" / REGIONAL[0]
    result = irio(
        "import", "fpb", reference / WORKBOOK, gdp, "--year", 2015, "--to", tmp_path / "be"
    )
    assert result.returncode == 0
    assert list(read_dataset(tmp_path / "be").tables["regions"]["code"]) == [
        "BE1",
        "BE2",
        "BE3",
        "BEZ",
    ]


def test_another_file_is_not_taken_for_the_workbook(irio, tmp_path):
    openpyxl.Workbook().save(tmp_path / "other.xlsx")
    (tmp_path / "text.xlsx").write_text("no workbook")
    expected = {"other": "lacks the sheets", "text": "not an .xlsx", "absent": "cannot be read"}
    for name, message in expected.items():
        result = irio("import", "fpb", tmp_path / f"{name}.xlsx", "--to", tmp_path / "be")
        assert (result.returncode, message in result.stderr) == (2, True)


def test_croatias_retail_and_residents_consumption_are_as_published(
    irio, reference, compiled, tool, tmp_path
):
    native = reference / "native"
    options = ["--country", "HR", "--year", 2010, "--nuts", 2, "--to", tmp_path / "hr"]
    irio("import", "eurostat", native / "croatia", native / "eurostat" / REGIONAL[0], *options)
    home = compiled(tmp_path / "hr")
    assert (
        tool("audit", next(home.glob("staging/*/*/dataset")), home / "outputs/hr").returncode == 0
    )
    cells = pd.read_parquet(next(home.glob("outputs/*/*/interregional_use.parquet")))
    retail = cells[cells["from_code"].str.endswith("G47")].groupby("to_code")["value"].sum()
    # Non-residents' purchases, and the margins on them, have gone from households to P62.
    assert retail["P31S14"] + retail["P62"] == pytest.approx(9035.66, abs=0.5)
    assert retail["P61"] == pytest.approx(3512.94, abs=0.5)
    assert cells.loc[cells["to_code"] == "P31S14", "value"].sum() == pytest.approx(190_237, abs=2)
    assert cells.loc[cells["block"] == "domestic", "value"].sum() == pytest.approx(557_837.09)


@pytest.mark.parametrize(
    ("code", "flag", "output"), [("NL", "c", 1_569_815), ("ES", "m", 2_255_859)]
)
def test_heavy_suppression_keeps_output_as_published(
    irio, reference, compiled, tmp_path, code, flag, output
):
    """Six industries and their products are withheld whole, and a quarter of the other cells."""
    native, random = reference / "native" / "eurostat", np.random.default_rng(1)
    hidden = ["C19", "C21", "C30", "H51", "H53", "J61"]
    for table in ("naio_10_cp15", "naio_10_cp16"):
        cells = read_file(native / f"{table}_{code}_2019.json", code).cells
        column, row = (cells.filter(regex=start).iloc[:, 0] for start in ("^ind_", "^prd_"))
        inner = ~column.isin(["TOTAL", "TU", "TS_PP", "TS_BP"]) & ~row.isin(["CPA_TOTAL", "P1"])
        blank = column.isin(hidden) | row.str.removeprefix("CPA_").isin(hidden)
        blank |= inner & (random.random(len(cells)) < 0.25)
        cells = cells.assign(value=cells["value"].mask(blank), flag=np.where(blank, flag, ""))
        cells.rename(columns={"flag": "obs_flag"}).to_csv(tmp_path / f"{table}.csv", index=False)
    options = ["--country", code, "--year", 2019, "--nuts", 1, "--to", tmp_path / code]
    result = irio("import", "eurostat", tmp_path, native / REGIONAL[0], *options)
    assert "They are estimated from the published totals" in " ".join(result.stdout.split())
    iot = pd.read_parquet(next(compiled(tmp_path / code).glob("outputs/*/*/iot.parquet")))
    assert iot.loc[iot["block"] == "domestic", "value"].sum() == pytest.approx(output, abs=0.5)


def test_the_data_browsers_workbook_is_read(reference):
    path = reference / "native" / "eurostat" / "databrowser_sample_nrg_ti_gas.xlsx"
    cube = with_codes(read_file(path, "BG"), "BG", [])
    assert cube.dataset == "nrg_ti_gas"
    assert cube.cells[["geo", "time", "value"]].iloc[0].tolist() == ["BG", "2011", 105_337]
