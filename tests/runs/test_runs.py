"""A run as a whole: what it prints, keeps, reuses and refuses."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from pipeline.stages import STAGES, allocation, regional
from pipeline.store.atomic import checksum
from pipeline.store.parquet import description
from pipeline.store.runs import find_run, list_runs
from tests.economies import random_economy, stage, tiny_economy

FICHE = "variable,region,product,partner,change,reason\nP6R,N,g,S,{},Missed by the model\n"


@pytest.fixture
def dataset(tmp_path):
    return tiny_economy(tmp_path / "tiny")


@pytest.fixture
def run(irio, dataset, tmp_path):
    folders = ["--staging", tmp_path / "staging", "--outputs", tmp_path / "outputs"]
    return lambda *options: irio("run", dataset, "--direct", *folders, *options)


@pytest.fixture
def newest(tmp_path):
    return lambda: list_runs(tmp_path / "staging", "tiny")[0]


def contents(folder):
    return {path.relative_to(folder): checksum(path) for path in folder.rglob("*.parquet")}


def recomputed(run):
    stages = run.manifest["stages"]
    return [name for name in stages if STAGES[name].reusable and not stages[name]["reused_from"]]


def test_a_run_ends_with_the_two_tables_and_the_release(run, newest, tmp_path):
    result = run()
    assert result.returncode == 0
    assert "Table 1." in result.stdout
    assert "Table 3." in result.stdout
    assert "synthetic" in result.stdout
    release = (tmp_path / "outputs" / "tiny" / "LATEST").read_text().strip()
    assert result.stdout.strip().endswith(release)
    assert all(description(path) for path in newest().folder.rglob("*.parquet"))


def test_two_fresh_runs_give_the_same_bytes(run, newest):
    run()
    first = newest()
    run("--fresh")
    assert recomputed(newest()) == recomputed(first)
    assert contents(newest().tables) == contents(first.tables)


def test_editing_a_fiche_reruns_from_phase_2_and_equals_a_fresh_run(run, newest, dataset):
    (dataset / "fiches").mkdir()
    (dataset / "fiches" / "one.csv").write_text(FICHE.format(3))
    run()
    (dataset / "fiches" / "one.csv").write_text(FICHE.format(5))
    run()
    edited = newest()
    assert recomputed(edited)[0] == "eqfiches"
    run("--fresh")
    assert contents(newest().tables) == contents(edited.tables)


@pytest.fixture
def fitted(monkeypatch):
    """The products that phase 3 fits."""
    products, fit = [], allocation.allocate_product

    def recording(space, product, *others):
        products.append(product)
        return fit(space, product, *others)

    monkeypatch.setattr(allocation, "allocate_product", recording)
    return products


def test_a_fiche_refits_its_own_product_and_not_the_rest_of_its_batch(run, newest, dataset, fitted):
    (dataset / "fiches").mkdir()
    (dataset / "fiches" / "one.csv").write_text(FICHE.format(2))
    run()
    assert len(newest().manifest["stages"]["allocation"]["parts"]) == 1 < len(fitted)
    (dataset / "fiches" / "one.csv").write_text(FICHE.format(3))
    fitted.clear()
    run()
    assert fitted == ["g"]
    edited = newest()
    run("--fresh")
    assert contents(newest().tables) == contents(edited.tables)
    assert contents(newest().stage("allocation")) == contents(edited.stage("allocation"))


def test_a_damaged_part_is_fitted_again(run, newest, dataset, fitted, monkeypatch):
    monkeypatch.setattr(allocation, "_PART_PRODUCTS", 1)
    run()
    products, first = fitted.copy(), newest()
    (dataset / "fiches").mkdir()
    (dataset / "fiches" / "one.csv").write_text(FICHE.format(3))
    damaged = next(n for n, code in enumerate(products) if code != "g")
    (first.stage("allocation") / "origins" / f"part-{damaged:05}.parquet").write_bytes(b"cut")
    fitted.clear()
    run()
    edited = newest()
    assert set(fitted) == {"g", products[damaged]} != set(products)
    run("--fresh")
    assert contents(newest().tables) == contents(edited.tables)
    assert contents(newest().stage("allocation")) == contents(edited.stage("allocation"))


def test_a_changed_setting_or_a_damaged_stage_is_not_reused(run, newest, dataset):
    run()
    (newest().stage("iot") / "aggregated.parquet").unlink()
    run()
    assert recomputed(newest()) == ["iot"]
    with (dataset / "dataset.toml").open("a") as file:
        file.write("[method]\nsurvey_coverage = 0.9\n")
    run()
    assert "production" in recomputed(newest())


def test_a_run_can_stop_after_a_phase_and_the_next_carries_on(run, newest, tmp_path):
    assert run("--until", "2").returncode == 0
    assert (newest().status, list(newest().manifest["stages"])[-1]) == ("stopped", "sdpmin")
    assert not (tmp_path / "outputs").exists()
    run()
    assert recomputed(newest())[0] == "direct"


def test_a_breach_stops_the_run_and_publishes_nothing(run, newest, tmp_path, monkeypatch):
    compile_tables = regional.regional_tables

    def leaking(*arguments):
        tables, cross = compile_tables(*arguments)
        return replace(tables, taxes=tables.taxes * 1.001), cross

    monkeypatch.setattr(regional, "regional_tables", leaking)
    result = run()
    assert result.returncode == 1
    assert "'regions sum to national taxes' is off by 0.01 at product g" in result.stderr
    assert newest().status == "failed"
    assert not (tmp_path / "outputs").exists()


def test_a_refused_run_leaves_the_last_good_one_in_place(run, newest, dataset, tmp_path):
    run()
    good = newest()
    (dataset / "fiches").mkdir()
    (dataset / "fiches" / "one.csv").write_text(FICHE.format(-999))
    assert run().returncode == 2
    assert (tmp_path / "staging" / "tiny" / "LATEST").read_text() == good.id
    assert find_run(tmp_path / "staging", "tiny") == good


@pytest.mark.parametrize("options", [["--draws", "-3"], ["--dask", "local"]])
def test_options_that_make_no_sense_are_refused(run, options):
    result = run(*options)
    assert result.returncode == 2
    assert options[0] in result.stderr


def test_a_path_that_is_no_dataset_is_refused_before_anything_is_written(run, dataset, tmp_path):
    shutil.rmtree(dataset)
    assert run().returncode == 2
    assert not (tmp_path / "staging").exists()


def test_the_order_of_rows_and_labels_does_not_matter(tmp_path):
    ordered = random_economy(tmp_path / "a" / "data", 8, 5)
    shuffled = shutil.copytree(ordered, tmp_path / "b" / "data")
    for path in shuffled.glob("*.csv"):
        rows = pd.read_csv(path, dtype=str, keep_default_na=False)
        rows.sample(frac=1, random_state=1).to_csv(path, index=False)
    first, second = (
        pd.read_parquet(stage(d).run.tables / "iot.parquet") for d in (ordered, shuffled)
    )
    keys = list(first.columns[:-1])
    both = first.merge(second, "outer", keys).fillna({"value_x": 0, "value_y": 0})
    assert both["value_x"].to_numpy() == pytest.approx(both["value_y"].to_numpy(), abs=1e-6)


def test_check_finds_a_fiche_that_is_not_neutral_without_compiling(irio, dataset):
    (dataset / "fiches").mkdir()
    (dataset / "fiches" / "one.csv").write_text(
        "variable,region,product,change,reason\nP61,N,g,5,x\n"
    )
    result = irio("check", dataset)
    assert result.returncode == 2
    assert "one.csv is refused: it changes national use by +5" in result.stderr


def test_firm_rows_that_a_killed_run_left_on_disk_are_removed(run, newest):
    run("--until", "1")
    spill = newest().stage("firms") / "spill"
    spill.mkdir()
    (spill / "rows.tmp").write_text("confidential")
    run("--until", "1")
    assert not spill.exists()
