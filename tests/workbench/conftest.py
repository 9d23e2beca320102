import csv
import io

import pytest

from tests.economies import stage, tiny_economy

HEADER = "variable,region,product,industry,margin,partner,change,reason;"
FICHES = {
    "fiches/1-flow": HEADER + "P6R,N,g,,,S,7,Missed by the model",
    "fiches/2-plant": HEADER
    + "P1,N,g,A,,,-4,The plant is in the south; P2,N,g,A,,,-4,; P1,S,g,A,,,4,; P2,S,g,A,,,4,",
}


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """The hand-worked economy with two fiches, compiled once. Do not change its folders."""
    return stage(tiny_economy(tmp_path_factory.mktemp("workbench") / "tiny", **FICHES))


@pytest.fixture
def at_tiny(tiny, monkeypatch):
    """Work in the folder that holds its staging/."""
    monkeypatch.chdir(tiny.run.folder.parents[2])
    return tiny


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def sample_staging(compiled, sample):
    return compiled(sample) / "staging"


@pytest.fixture
def rows(irio):
    """Run a command with --csv, and return its rows."""

    def run(*arguments):
        result = irio(*arguments, "--csv")
        assert result.returncode == 0, result.stderr
        return list(csv.DictReader(io.StringIO(result.stdout)))

    return run
