"""However a run ends, it has a report, and the report changes nothing about the run."""

from dataclasses import replace
from pathlib import Path

import pytest

from pipeline.review import report
from pipeline.review.report import page as pages
from pipeline.stages import STAGES, regional
from tests.economies import tiny_economy
from tests.report.pages import page, sections, words


@pytest.fixture
def dataset(tmp_path):
    return tiny_economy(tmp_path / "tiny")


def raising(error):
    def fail(*_):
        raise error

    return fail


def test_a_complete_run_has_every_section(run, dataset):
    result, done = run(dataset)
    assert f"Report:  {done.folder / 'report.html'}" in result.stdout
    found = sections(done)
    assert list(found) == ["verdict", *(key for key in pages.SECTIONS if key != "uncertainty")]
    assert found["verdict"].startswith("The table is compiled and released.")
    assert "modelled, not observed" in found["verdict"]
    assert "For internal use" in page(done)
    assert "coins, synthetic data" in found["table"]


def test_a_stopped_run_says_that_its_figures_are_not_final(run, dataset):
    found = sections(run(dataset, "--until", 1)[1])
    assert "stopped, as asked, after phase 1" in found["verdict"]
    assert "Balancing has not ended" in found["gdp"]
    assert "not final" in found["trade"]
    assert not {"table", "balancing"} & set(found)


def test_a_dataset_that_cannot_be_read_gets_a_report_with_its_faults(run, dataset):
    (dataset / "use.csv").write_text("product,account,value\n<script>,A,1\n")
    result, done = run(dataset)
    assert result.returncode == 2
    assert str(done.folder / "report.html") in result.stdout
    found = sections(done)
    assert list(found) == ["verdict", "run"]
    assert "failed at the stage “read and check the dataset”" in found["verdict"]
    assert "'<script>'" in found["verdict"]
    assert "<script" not in page(done)


@pytest.mark.parametrize(
    "name", ["national", "production", "flows", "eqfiches", "allocation", "iot", "release"]
)
def test_a_failure_in_any_phase_is_reported(run, dataset, monkeypatch, name):
    monkeypatch.setitem(STAGES, name, replace(STAGES[name], run=raising(OSError("disk full"))))
    result, done = run(dataset)
    assert (result.returncode, result.stderr) == (1, "irio: disk full\n")
    found = sections(done)
    assert f"failed at the stage “{STAGES[name].title}”" in found["verdict"]
    assert "disk full" in found["verdict"]
    assert ("table" in found) == (list(STAGES).index(name) > list(STAGES).index("iot"))


def test_a_broken_identity_is_listed(run, dataset, monkeypatch):
    compile_tables = regional.regional_tables

    def leaking(*arguments):
        tables, cross = compile_tables(*arguments)
        return replace(tables, taxes=tables.taxes * 1.001), cross

    monkeypatch.setattr(regional, "regional_tables", leaking)
    checks = sections(run(dataset)[1])["checks"]
    assert "regions sum to national taxes" in checks.partition("Checks by phase")[0]
    assert "FAILS 0.01" in checks


def test_a_fault_in_the_report_leaves_the_release_and_the_runs_own_error(run, dataset, monkeypatch):
    monkeypatch.setattr(report, "write_report", raising(RuntimeError("no ink")))
    result, done = run(dataset)
    assert (result.returncode, done.status) == (0, "complete")
    assert Path(done.manifest["release"], "iot.parquet").exists()
    assert "no report was written (RuntimeError: no ink)" in result.stderr

    (dataset / "use.csv").unlink()
    result, done = run(dataset)
    assert (result.returncode, done.status) == (2, "failed")
    assert done.manifest["error"].splitlines()[0] in result.stderr


def test_a_damaged_table_costs_only_its_own_section(run, dataset):
    _, done = run(dataset)
    (done.stage("iot") / "aggregated.parquet").write_bytes(b"damaged")
    report.write_report(done)
    assert "“The input-output table” could not be shown" in words(page(done))
    assert "GDP is 235.0 coins" in page(done)


def test_a_run_with_draws_shows_its_intervals(run, dataset):
    result, done = run(dataset, "--draws", 5)
    assert result.returncode == 0
    text = sections(done)["uncertainty"]
    assert all(part in text for part in ("5 random draws", "N → S", "N: A Making"))
