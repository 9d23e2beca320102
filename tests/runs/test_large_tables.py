"""What only a large table sets off, on a small one: blocks in threads, and files kept once."""

import os
import sys
import time

import pandas as pd
import pytest

from pipeline.api import compile_dataset, open_release
from pipeline.method.allocation import interregional
from pipeline.stages import gravity, runner, symmetric
from pipeline.store import sharing, threads
from pipeline.store.atomic import checksum
from pipeline.store.runs import Run
from tests.economies import random_economy, tiny_economy

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a release has copies")


def compiled(dataset, home):
    return compile_dataset(dataset, staging=home / "staging", outputs=home / "outputs")


def contents(folder):
    return {path.relative_to(folder): checksum(path) for path in folder.rglob("*.parquet")}


def test_the_tables_are_the_same_to_the_bit_on_any_number_of_cores(tmp_path, monkeypatch):
    dataset, rows = random_economy(tmp_path / "many", 3, 6), symmetric.industry_rows

    def first_comes_last(output, use):
        time.sleep(0.2 if "R0" in use.axes["from_region"].labels else 0)
        return rows(output, use)

    whole = compiled(dataset, tmp_path / "whole")
    monkeypatch.setattr(interregional, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(symmetric, "industry_rows", first_comes_last)
    found = []
    for cores in (1, 4):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        found.append(compiled(dataset, tmp_path / str(cores)))
    assert contents(found[0].folder) == contents(found[1].folder)
    for name in ("iot", "interregional_use", "trade"):
        pd.testing.assert_frame_equal(found[1].release.table(name), whole.release.table(name))


def test_gravity_fits_in_parts_give_the_same_bytes(tmp_path, monkeypatch):
    dataset, parts = random_economy(tmp_path / "many", 3, 6), []

    def backwards(folder, stage, indexes):
        for index in reversed(indexes):
            parts.append(stage)
            runner.run_part(folder, stage, index)

    def staged(spread):
        with runner.new_run(dataset, tmp_path / "staging", tmp_path / "out", 1, fresh=True) as run:
            for phase in runner.phases_of(run.folder):
                for stage in phase.stages:
                    runner.run_stage(run.folder, stage.name, spread)
        return contents(run.stage("flows"))

    monkeypatch.setattr(gravity, "_PART_PRODUCTS", 2)
    assert staged(backwards) == staged(runner.on_this_machine)
    assert parts.count("flows") > 1


@pytest.fixture
def shared(tmp_path, monkeypatch):
    """A dataset all of whose tables count as large, and its first compilation."""
    monkeypatch.setattr(sharing, "LARGE_BYTES", 0)
    dataset = tiny_economy(tmp_path / "tiny")
    return dataset, compiled(dataset, tmp_path)


@on_linux
def test_a_large_table_is_on_the_disk_once_and_outlives_its_run(shared, irio, tmp_path):
    dataset, first = shared
    assert (first.release.path / "iot.parquet").samefile(Run(first.folder).tables / "iot.parquet")
    before = first.release.table("iot")
    compiled(dataset, tmp_path)
    pruned = irio("runs", "--prune", "--staging", tmp_path / "staging", "--keep", 1)
    assert (pruned.returncode, first.folder.exists()) == (0, False)
    pd.testing.assert_frame_equal(open_release(first.release.path).table("iot"), before)


@on_linux
def test_a_release_that_was_changed_in_place_does_not_spoil_the_next(shared, tmp_path):
    dataset, first = shared
    path = first.release.path / "iot.parquet"
    right = checksum(path)
    with path.open("r+b") as file:
        file.write(b"harm")
    assert checksum(compiled(dataset, tmp_path).release.path / "iot.parquet") == right


@on_linux
@pytest.mark.parametrize(("size", "mode"), [(9, 0o644), (10, 0o600)], ids=["small", "private"])
def test_a_small_or_private_table_is_copied_with_the_rights_of_its_new_folder(
    tmp_path, monkeypatch, size, mode
):
    monkeypatch.setattr(sharing, "LARGE_BYTES", 10)
    source, target = tmp_path / "source", tmp_path / "target"
    source.write_bytes(b"x" * size)
    source.chmod(mode)
    mask = os.umask(0o022)
    try:
        sharing.share_or_copy(source, target)
    finally:
        os.umask(mask)
    assert (target.samefile(source), target.stat().st_mode & 0o777) == (False, 0o644)
    assert target.read_bytes() == source.read_bytes()


@on_linux
def test_a_table_is_copied_to_another_disk(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("Invalid cross-device link")

    monkeypatch.setattr(sharing, "LARGE_BYTES", 0)
    monkeypatch.setattr(os, "link", refuse)
    (tmp_path / "source").write_text("cells")
    sharing.share_or_copy(tmp_path / "source", tmp_path / "target")
    assert (tmp_path / "target").read_text() == "cells"
