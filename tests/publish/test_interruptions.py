"""Runs that are killed, meet a full disk, or race. Each victim is a process of its own."""

import errno
import importlib
import itertools
from pathlib import Path

import pytest

from pipeline.api import open_release
from pipeline.publish.merges import Merges
from pipeline.publish.release import write_release
from pipeline.publish.schemas import RELEASE_TABLES
from pipeline.publish.verify import faults


@pytest.fixture
def victims(monkeypatch):
    pytest.importorskip("resource", reason="needs fork and limits on the size of files")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("victims")


def releases(home):
    return sorted(path for path in home.iterdir() if path.is_dir() and path.name[0] != ".")


def assert_sound(home):
    """Every visible release is whole, and LATEST names one."""
    assert [fault for path in releases(home) for fault in faults(open_release(path))] == []
    assert open_release(home).path in releases(home)


def leftovers(home):
    return [path.name for path in home.glob(".*") if path.name != ".lock"]


@pytest.fixture
def job(stage, outputs, provenance):
    """The arguments of a publication that has succeeded once already."""
    optional = [name for name, schema in RELEASE_TABLES.items() if not schema.required]
    arguments = (stage(**dict.fromkeys(optional)), outputs, provenance)
    write_release(*arguments)
    return arguments


@pytest.mark.parametrize("mishap", ["kill", "no_space"])
def test_publishing_may_stop_at_any_write(victims, job, outputs, mishap):
    home = outputs / "tiny"
    first = open_release(home).path
    for number in itertools.count():
        ended = victims.finish(
            victims.start(victims.publish_until, number, getattr(victims, mishap), *job)
        )
        assert_sound(home)
        if open_release(home).path != first:
            break
        assert ended == (victims.KILLED if mishap == "kill" else errno.ENOSPC)
    assert ended == 0
    assert number >= 16  # 11 tables, the descriptor, the folder and LATEST
    assert first in releases(home)
    assert leftovers(home) == []


@pytest.mark.parametrize("merges", [None, Merges(industries={"01": "I", "02": "I"})])
def test_a_disk_that_fills_in_the_middle_of_a_file(victims, job, outputs, merges):
    home = outputs / "tiny"
    before = releases(home)
    for size in (500, 6000):  # within the first table, and within the descriptor
        assert (
            victims.finish(victims.start(victims.publish_within, size, *job, merges))
            == errno.ENOSPC
        )
        assert (releases(home), leftovers(home)) == (before, [])
    assert write_release(*job, merges) == open_release(home).path
    assert_sound(home)


def test_racing_publishers_lose_nothing(victims, job, outputs):
    home, barrier = outputs / "tiny", victims.PROCESSES.Barrier(3)
    racers = [victims.start(victims.publish_together, barrier, *job) for _ in range(2)]
    barrier.wait(60)
    seen = []
    while any(racer.is_alive() for racer in racers):
        release = open_release(home)
        assert faults(release) == []
        seen.append(release.id)
    assert [victims.finish(racer) for racer in racers] == [0, 0]
    assert seen == sorted(seen)
    assert len(releases(home)) == 7
    assert open_release(home).path == releases(home)[-1]
    assert_sound(home)
