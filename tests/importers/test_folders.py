"""A folder is written whole or not at all."""

import pytest

from pipeline.accounts.errors import InputError
from pipeline.store.folders import new_folder


def write(folder, fail=False):
    with new_folder(folder) as scratch:
        (scratch / "table.csv").write_text("new")
        if fail:
            raise KeyboardInterrupt


def test_an_interruption_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "dataset", fail=True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("is_current", [False, True])
def test_an_empty_folder_is_filled(tmp_path, monkeypatch, is_current):
    (folder := tmp_path / "dataset").mkdir()
    monkeypatch.chdir(folder if is_current else tmp_path)
    write(folder)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["dataset", "table.csv"]


@pytest.mark.parametrize("target", ["", "table.csv", "table.csv/below"])
def test_what_is_in_use_is_left_alone(tmp_path, target):
    (tmp_path / "table.csv").write_text("old")
    with pytest.raises(InputError, match="Name a"):
        write(tmp_path / target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
