from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.sample import datasets, folder
from pipeline.sample.country import SIZES
from pipeline.sample.draws import Urns
from pipeline.store.folders import new_folder


def content(home):
    return {path.relative_to(home): path.read_bytes() for path in home.rglob("*.*")}


def test_the_same_seed_gives_the_same_bytes_in_an_empty_folder(irio, sample, tmp_path):
    done = irio("sample", tmp_path, "--size", "small", "--seed", 0)
    assert done.returncode == 0
    assert "synthetic" in done.stdout
    assert content(tmp_path) == content(sample)


def test_another_seed_gives_another_economy(irio, sample, tmp_path):
    assert irio("sample", tmp_path / "new" / "sample", "--seed", 7).returncode == 0
    assert (tmp_path / "new/sample/use.csv").read_bytes() != (sample / "use.csv").read_bytes()


@pytest.mark.parametrize("target", ["", "notes.txt"])
def test_nothing_is_overwritten(irio, tmp_path, target):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    done = irio("sample", tmp_path / target)
    assert done.returncode == 2
    assert "is left as it is" in done.stderr
    assert list(content(tmp_path).values()) == [b"mine"]


@pytest.mark.parametrize("option", [("--seed", -1), ("--regions", 0), ("--regions", 10**9)])
def test_bad_options_are_refused_before_anything_is_written(irio, tmp_path, option):
    done = irio("sample", tmp_path / "sample", *option)
    assert done.returncode == 2
    assert option[0] in done.stderr
    assert not list(tmp_path.iterdir())


def test_an_interrupted_write_leaves_the_folder_empty(tmp_path):
    def interrupted():
        with new_folder(tmp_path) as target:
            folder.write_text(target / "use.csv", "half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert not list(tmp_path.iterdir())


def test_the_full_classification_has_the_size_of_the_paper(tmp_path, monkeypatch, read):
    monkeypatch.setattr(folder, "MOST_CSV_ROWS", 60_000)
    size = replace(SIZES["full"], firms=10_000, surveyed=300, orders=150_000, final_orders=20_000)
    rows = datasets.write_country(tmp_path, size, seed=0)
    kinds = read(tmp_path, "products")["kind"]
    assert (rows["industries"], rows["products"], (kinds == "margin").sum()) == (143, 359, 5)
    assert set(read(tmp_path, "supply")["product"]) == set(read(tmp_path, "products")["code"])
    vat = pd.read_parquet(tmp_path / "firms" / "vat.parquet")
    assert len(vat) == rows["vat"]
    assert vat["supplier"].str.startswith("SYNF").all()


def test_urns_draw_by_weight_and_keep_to_their_own_items():
    urns = Urns(np.array([3, 0, 3, 3]), np.array([1.0, 9.0, 0.0, 3.0]))
    drawn = urns.draw(np.full(20_000, 3), np.random.default_rng(0))
    assert np.bincount(drawn) / len(drawn) == pytest.approx([0.25, 0, 0, 0.75], abs=0.01)
