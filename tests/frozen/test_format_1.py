"""A synthetic dataset, its staged run and its release, as the first released version stored them.

The dataset has every table, every firm extract, two fiches and merges. Never regenerate the folder:
every later version must open it.
"""

import hashlib
import io
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from pipeline.api import open_release
from pipeline.firms.contributions import load_contributions
from pipeline.review.report import write_report
from pipeline.sources.dataset import read_dataset
from pipeline.store.runs import find_run
from pipeline.store.staged import Staged

FROZEN = Path(__file__).parent / "synthetic-format-1"
CHECKSUM = "40c2c8309064e192701e9a32a2e93ebc68b5f3ff78fa1af00101041a1b96d990"
RUN = "islet/20261220T064437Z-231511-e8ff"
EXTRACTS = "register establishments turnover purchases special_products customs merchanting vat"


@pytest.fixture(autouse=True)
def office(tmp_path, monkeypatch):
    """Work in a copy, whose raw/, staging/ and outputs/ are the commands' default folders."""
    monkeypatch.chdir(shutil.copytree(FROZEN, tmp_path / "office"))


@pytest.fixture
def staged():
    return Staged(find_run(Path("staging"), RUN))


def printed_table(result):
    assert result.returncode == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_the_folder_is_as_it_was_frozen():
    found = hashlib.sha256()
    for name in sorted(p.relative_to(FROZEN).as_posix() for p in FROZEN.rglob("*") if p.is_file()):
        found.update(name.encode() + (FROZEN / name).read_bytes())
    assert found.hexdigest() == CHECKSUM


def test_the_dataset_is_read_as_it_was_then(staged):
    now, then = read_dataset(Path("raw/islet")), staged.dataset
    assert len(then.tables) == 31
    for name, table in then.tables.items():
        pd.testing.assert_frame_equal(now.tables[name][table.columns], table, check_dtype=False)
    assert {name: lines["change"].tolist() for name, lines in now.fiches.items()} == {
        "grain.csv": [1.5],
        "inputs.csv": [0.5, -0.5, -0.5, 0.5],
    }
    assert (now.settings.method.reexport_margin, now.settings.trade.home_odds) == (0.04, 8)


def test_the_dataset_passes_its_check_with_every_extract(irio):
    result = irio("check", "raw/islet")
    assert result.returncode == 0, result.stderr
    assert all(name in result.stdout for name in EXTRACTS.split())


def test_the_dataset_compiles_beside_its_old_run_with_its_fiches_and_merges(irio):
    assert irio("run", "raw/islet", "--direct", "--outputs", "anew").returncode == 0
    output = open_release("islet", "anew").iot().output
    assert output["N"].to_dict() == pytest.approx({"01-02": 100, "T": 20, "G": 20})
    fiches = printed_table(irio("sql", "islet", "SELECT fiche FROM eqfiches.effects", "--csv"))
    assert set(fiches["fiche"]) == {"grain.csv", "inputs.csv"}
    assert irio("diff", RUN, "islet").returncode == 0


def test_one_line_gives_the_figures_of_that_version_again(irio, staged):
    settings = Path("raw/islet/dataset.toml")
    line = settings.read_text("utf-8").replace("[trade]", '[trade]\nmodel = "signs"')
    settings.write_text(line, "utf-8")
    draws = staged.run.manifest["draws"]
    options = ("--direct", "--until", 4, "--draws", draws, "--staging", "anew")
    assert irio("run", "raw/islet", *options).returncode == 0
    assert staged.dataset.settings == read_dataset(Path("raw/islet")).settings
    for name in ("iot", "trade", "trade_intervals", "multiplier_intervals"):
        runs = (find_run(Path("anew"), "islet"), staged.run)
        now, then = (pd.read_parquet(run.tables / f"{name}.parquet") for run in runs)
        pd.testing.assert_frame_equal(now, then, rtol=1e-6)


def test_every_staged_table_can_be_queried_whole(irio, staged):
    files = sorted(staged.run.folder.glob("stages/*/[!.]*.parquet"))
    logs = {"warnings", "evidence", "fits", "figures", "checks"}
    names = {f'"{f.parent.name}"."{f.stem}"': f for f in files if f.stem not in logs}
    names |= {f.stem: f for f in staged.run.tables.iterdir()}
    assert len(names) > 120
    query = " UNION ALL ".join(f"SELECT '{n}' AS name, count(*) AS n FROM {n}" for n in names)
    counted = printed_table(irio("sql", RUN, query, "--csv")).set_index("name")["n"]
    assert counted.to_dict() == {name: len(pd.read_parquet(file)) for name, file in names.items()}
    total = printed_table(irio("sql", RUN, "SELECT sum(value) AS total FROM iot", "--csv"))
    assert total["total"].item() == pytest.approx(647)


def test_the_runs_other_files_open(irio, staged):
    assert "complete" in irio("runs").stdout
    assert load_contributions(staged.run.stage("firms") / ".contributions.npz") is not None
    with duckdb.connect(staged.run.folder / "views.duckdb", read_only=True) as views:
        assert ("iot",) in views.sql("SELECT view_name FROM duckdb_views()").fetchall()
    assert "Islet, a synthetic country" in write_report(staged.run).read_text("utf-8")


@pytest.mark.parametrize(
    "origin", [("N", "01"), ("S", "T"), ("imports", "a"), ("value_added", "D1")], ids=" ".join
)
def test_a_staged_cell_is_explained(irio, staged, origin):
    steps = printed_table(irio("explain", RUN, "--from", *origin, "--to", "S", "02", "--csv"))
    cells = staged.frame("iot", "iot").query("to_region == 'S' and to_code == '02'")
    seller = cells["from_region"].fillna(cells["block"]) + " " + cells["from_code"]
    assert steps["amount"].sum() == pytest.approx(cells["value"][seller == " ".join(origin)].item())


def test_a_fiche_is_previewed_and_suggested_on_the_staged_run(irio):
    preview = irio("fiches", "check", RUN, "raw/islet/fiches/grain.csv").stdout
    assert "9.543 8.043 -1.500" in " ".join(preview.split())
    assert "deficit in S of 9.5543" in irio("fiches", "suggest", RUN).stdout


def test_the_merged_release_opens(irio):
    assert irio("verify", "islet").returncode == 0
    release = open_release("islet")
    assert all(len(release.table(name)) for name in release.tables)
    assert release.iot().output["N"].to_dict() == pytest.approx({"01-02": 100, "T": 20, "G": 20})
