"""Helper processes change neither the tables nor the errors."""

import time

import pytest

from pipeline.api import compile_dataset
from pipeline.stages import cores, runner
from tests.economies import tiny_economy

DRAWS = 6  # each is a part


def compiled(folder):
    dataset = tiny_economy(folder / "tiny", merges="by,code,group; industry,A,X; industry,T,X")
    run = compile_dataset(dataset, staging=folder / "st", outputs=folder / "out", draws=DRAWS)
    return run.release.metadata["resources"]


@pytest.fixture
def own_draws(monkeypatch):
    """Give the run a helper, and keep the run itself busy until that has taken a draw.

    The list gets the draws that the run made. Its `meanwhile` is called at that moment.
    """

    class Draws(list):
        meanwhile = None

    own, run_part = Draws(), runner.run_part

    def slow(folder, stage, index):
        run_part(folder, stage, index)
        if stage == "draws":
            own.append(index)
            deadline = time.monotonic() + 120
            while len(own) == 2 and not any(folder.glob("stages/draws/.draws/flows-2.npy")):
                assert time.monotonic() < deadline
                time.sleep(0.001)
            if len(own) == 2 and own.meanwhile:
                own.meanwhile()

    monkeypatch.setattr(runner, "run_part", slow)
    monkeypatch.setattr(cores, "_WORTH_SECONDS", 0)
    monkeypatch.setattr(cores, "cores", lambda: 2)
    return own


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("alone"))


def test_a_helper_gives_the_same_bytes_and_is_gone_afterwards(alone, own_draws, tmp_path):
    helpers = []
    own_draws.meanwhile = lambda: helpers.extend(cores._helpers)
    assert compiled(tmp_path) == alone
    assert len(own_draws) < 2 * DRAWS
    assert [helper.process.poll() is None for helper in helpers] == [False]


def test_the_run_makes_the_parts_of_a_helper_that_died(alone, own_draws, tmp_path):
    own_draws.meanwhile = lambda: cores._helpers[0].process.kill()
    assert compiled(tmp_path) == alone
    assert sorted(own_draws[-DRAWS:]) == list(range(DRAWS))


def test_a_helper_ends_when_its_run_is_gone():
    helper = cores.Helper()
    helper.process.stdin.close()
    assert helper.process.wait(120) == 0
    helper.thread.shutdown()
    helper.process.stdout.close()
