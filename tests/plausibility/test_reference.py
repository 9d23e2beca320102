"""Real datasets, and the made-up cases that come with them."""

import irio as api
import numpy as np
import pandas as pd
import pytest

from pipeline.sources.eurostat.files import read_file
from pipeline.store.runs import Run
from pipeline.store.staged import Staged
from tests.economies import stage

SOUND = ["belgium-2015", "belgium-2015-provinces", "japan-2005", "indonesia-2016"]
SOUND += ["indonesia-2016-trade", "canada-2019-trade", "spain-2021-galicia-trade"]


@pytest.mark.parametrize("name", SOUND)
def test_a_real_dataset_has_no_serious_finding(reference, name):
    assert api.check_dataset(reference / name).serious == ()


def test_belgiums_results_make_sense(reference, compiled):
    home = compiled(reference / "belgium-2015")
    staged = Staged(Run(next((home / "staging" / "belgium-2015").glob("2*"))))
    cells = staged.frame("iot", "iot").astype({"from_code": str, "to_code": str})
    columns = cells.query("to_region != 'BEZ'").groupby(["to_region", "to_code"], observed=True)
    wages = columns.apply(lambda rows: rows["value"][rows["from_code"] == "D1"].sum())
    assert (wages <= columns["value"].sum().clip(lower=0) + 1e-6).all()
    assert cells.query("to_code == '97' and from_code == 'B2A3N'")["value"].abs().sum() < 0.01
    rent = pd.read_parquet(staged.run.tables / "trade.parquet").query("product == '68a'")
    assert rent.query("from_region == 'BE1'")["value"].sum() < 50
    findings = staged.log("findings")
    assert set(findings["severity"]) == {"warning"}
    assert "64 industries rest on regional figures for 11 groups" in " ".join(findings["message"])


@pytest.fixture
def case(reference, tmp_path):
    def copy(name):
        if not (source := reference.parent / "cases" / name / "data").is_dir():
            pytest.skip("the reference data has no cases beside it")
        (tmp_path / "data").mkdir()
        for path in source.iterdir():
            (tmp_path / "data" / path.name).write_bytes(path.read_bytes())
        return tmp_path / "data"

    return copy


@pytest.mark.parametrize("name", ["code-with-spaces", "margins-as-published"])
def test_a_case_compiles_with_its_output(case, name):
    output = stage(case(name), 1).array("production", "output").sum_by("region").data
    assert output == pytest.approx([4291.9, 2655.6, 3152.5], abs=0.05)


def test_the_case_of_partial_employment_has_its_totals(case):
    jobs = stage(case("employment-in-part"), 1).array("production", "employment")
    assert jobs.sum("industry").data == pytest.approx([200, 150, 140])


@pytest.mark.parametrize(
    ("name", "fault"), [("country-as-region", "'XX' is the sum"), ("distances-in-metres", "metres")]
)
def test_a_case_is_refused(case, name, fault):
    assert fault in api.check_dataset(case(name)).faults[0]


@pytest.mark.parametrize(
    ("name", "words"), [("exports-above-output", "(C 84)"), ("negative-margin", "of product 01")]
)
def test_a_case_is_found_before_it_is_compiled(case, name, words):
    assert any(words in text for text in api.check_dataset(case(name)).serious)


@pytest.mark.parametrize("name", ["stock-withdrawal", "used-goods"])
def test_a_case_passes_the_audit(case, tool, name):
    run = stage(case(name)).run
    audit = tool("audit", run.folder / "dataset", run.tables)
    assert audit.returncode == 0, audit.stdout


def test_a_gross_surplus_stands_in_for_rows_that_are_not_sent(reference, irio, tmp_path):
    native = reference / "native" / "eurostat"
    cells = read_file(native / "naio_10_cp16_NL_2019.json", "NL").cells
    blank = cells.filter(regex="^prd_").iloc[:, 0].isin(["P51C", "B2A3N"])
    cells = cells.assign(value=cells["value"].mask(blank), obs_flag=np.where(blank, "m", ""))
    cells.drop(columns="flag").to_csv(tmp_path / "naio_10_cp16.csv", index=False)
    files = [tmp_path / "naio_10_cp16.csv", native / "naio_10_cp15_NL_2019.json"]
    options = ["--country", "NL", "--year", 2019, "--nuts", 1, "--to", tmp_path / "nl"]
    said = irio("import", "eurostat", *files, native / "nama_10r_3gdp.tsv.gz", *options).stdout
    assert "an output of 1,569,815" in " ".join(said.split())
    assert "the gross operating surplus, 334,427" in " ".join(said.split())
