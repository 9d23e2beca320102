"""Checking and compiling from Python, as in a notebook."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pipeline.api
from pipeline.api import InputError, check_dataset, compile_dataset, open_release, write_sample
from tests.economies import TINY, tiny_economy

TOTALS_ONLY = "region,variable,by,code,value; N,GDP,total,,2; S,GDP,total,,1"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def python(code):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def test_import_irio_gives_the_public_names_and_starts_no_prefect():
    names = python(
        "import sys, irio, pipeline.api as api; assert 'prefect' not in sys.modules;"
        "print(*(n for n in irio.__all__ if getattr(irio, n) is getattr(api, n)))"
    )
    assert names == pipeline.api.__all__


def test_a_check_lists_what_the_command_lists(irio, tmp_path):
    assert repr(check_dataset(tiny_economy(tmp_path / "sound"))) == "No faults found."
    broken = tiny_economy(tmp_path / "broken", "Z,POP,total,,1", use=TINY["use"] + "; x,A,1")
    found = check_dataset(broken)
    assert not found
    assert len(found.faults) == 2
    assert irio("check", broken).stderr.splitlines() == [f"irio: {f}" for f in found.faults]
    with pytest.raises(InputError) as refusal:
        compile_dataset(broken)
    assert refusal.value.faults == found.faults
    assert not (tmp_path / "outputs").exists()


def test_compiling_publishes_what_the_command_publishes(irio, tmp_path, capsys):
    done = compile_dataset(str(tiny_economy(tmp_path / "tiny")), draws=np.int64(3))
    assert capsys.readouterr() == ("", "")
    assert done.release == open_release("tiny")
    assert done.report.is_file()
    assert "Warning: Intervals from 3 draws" in repr(done)
    assert "synthetic" in repr(done)
    irio("run", "tiny", "--direct", "--fresh", "--draws", 3, "--outputs", "typed")
    for name in done.release.tables:
        typed = open_release("tiny", "typed").table(name)
        pd.testing.assert_frame_equal(done.release.table(name), typed, check_exact=True)


def test_a_serious_warning_reaches_a_script_that_prints_nothing(tmp_path):
    with pytest.warns(UserWarning, match="differ little in structure"):
        done = compile_dataset(tiny_economy(tmp_path / "tiny", regional_accounts=TOTALS_ONLY))
    assert done.warnings["severity"][0] == "serious"


def test_the_caller_keeps_its_threads_and_its_print_options(tmp_path):
    tiny_economy(tmp_path / "tiny")
    before, after = python(
        "import irio, numpy, threadpoolctl as t; t.threadpool_limits(2)\n"
        "def show(): print(repr([[p['num_threads'] for p in t.threadpool_info()"
        " if p['user_api'] == 'blas'], numpy.get_printoptions()]).replace(' ', ''))\n"
        "show(); irio.compile_dataset('tiny'); show()"
    )
    assert before == after


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dataset": None}, "dataset is of type NoneType"),
        ({"dataset": "nowhere"}, "nowhere is not a folder"),
        ({"outputs": 3}, "outputs is of type int"),
        ({"outputs": "staging"}, "both staged and published"),
        ({"draws": "100"}, "draws is '100'"),
        ({"draws": True}, "draws is True"),
        ({"draws": 1}, "from 2 to"),
    ],
)
def test_a_wrong_argument_is_named_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        compile_dataset(**{"dataset": tiny_economy(tmp_path / "tiny"), **arguments})
    assert [path.name for path in tmp_path.iterdir()] == ["tiny"]


def test_the_sample_is_that_of_the_command(sample, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert write_sample("~/mine") == tmp_path / "mine"
    assert (tmp_path / "mine/use.csv").read_bytes() == (sample / "use.csv").read_bytes()
    with pytest.raises(InputError, match="is left as it is"):
        write_sample("mine")
