"""Runs that are killed, meet a full disk, or race. Each victim is a process of its own."""

import errno
import importlib
import itertools
from pathlib import Path

import pytest

from pipeline.api import open_release
from pipeline.publish.release import write_release
from pipeline.publish.schemas import RELEASE_TABLES
from pipeline.publish.verify import faults
from pipeline.stages import STAGES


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


def test_a_disk_that_fills_in_the_middle_of_a_file(victims, job, outputs):
    home = outputs / "tiny"
    before = releases(home)
    for size in (500, 6000):  # within the first table, and within the descriptor
        assert victims.finish(victims.start(victims.publish_within, size, *job)) == errno.ENOSPC
        assert (releases(home), leftovers(home)) == (before, [])
    assert write_release(*job) == open_release(home).path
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


DATASET = {
    "dataset.toml": 'title = "Synthetic"\nyear = 2020\nunit = "EUR"\nsource = "Synthetic"',
    "regions.csv": "code,label\nN,North\nS,South",
    "industries.csv": "code,label\nA,Making\nB,Serving",
    "products.csv": "code,label,kind\na,Goods,good\nb,Services,service",
    "supply.csv": "product,account,value\na,A,100\na,P71,20\nb,B,80",
    "use.csv": "product,account,value\na,A,30\na,B,10\na,P31S14,50\na,P61,30\nb,A,20\nb,P31S14,60",
    "primary_inputs.csv": "component,account,value\nB1G,A,50\nB1G,B,70",
    "regional_accounts.csv": "region,variable,by,code,value\nN,B1G,industry,A,40\n"
    "S,B1G,industry,A,10\nN,B1G,industry,B,30\nS,B1G,industry,B,40\nN,POP,total,,5\nS,POP,total,,4",
}


@pytest.fixture
def rerun(tmp_path, outputs, irio):
    """The command to compile a dataset in new staging, beside a release from an unharmed run."""
    dataset = tmp_path / "tiny"
    dataset.mkdir()
    for name, text in DATASET.items():
        (dataset / name).write_text(text + "\n", encoding="utf-8")
    command = ["run", str(dataset), "--direct", "--outputs", str(outputs), "--staging"]
    result = irio(*command, tmp_path / "unharmed")
    assert result.returncode == 0, result.stderr
    return [*command, str(tmp_path / "staging")]


def assert_all_alike(home, count):
    assert_sound(home)
    tables = [open_release(path).metadata["resources"] for path in releases(home)]
    assert tables == [tables[0]] * count  # their checksums too
    assert open_release(home).path == releases(home)[-1]


def test_a_run_killed_at_each_stage_loses_nothing(victims, rerun, outputs, irio):
    home = outputs / "tiny"
    for name in STAGES:
        assert victims.finish(victims.start(victims.run_until, name, rerun)) == victims.KILLED
        assert_sound(home)
    before = len(releases(home))
    assert irio(*rerun).returncode == 0
    assert_all_alike(home, before + 1)


def test_a_run_carries_on_after_a_full_disk(victims, rerun, outputs, irio):
    home = outputs / "tiny"
    largest = (open_release(home).path / "iot.parquet").stat().st_size
    for size in (100, largest - 1):
        assert victims.finish(victims.start(victims.run_within, size, rerun)) == 1
        assert_all_alike(home, 1)
    assert irio(*rerun).returncode == 0
    assert_all_alike(home, 2)


def test_two_racing_runs_both_publish(victims, rerun, outputs):
    barrier = victims.PROCESSES.Barrier(2)
    racers = [victims.start(victims.run_together, barrier, rerun) for _ in range(2)]
    assert [victims.finish(racer) for racer in racers] == [0, 0]
    assert_all_alike(outputs / "tiny", 3)
