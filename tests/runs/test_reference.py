"""The real datasets and the synthetic country, judged by tools that share no code with irio."""

import json

import pandas as pd
import pytest

from pipeline.store.runs import find_run
from pipeline.store.staged import Staged

DATASETS = ["belgium-2015", "belgium-2015-provinces", "canada-2019-trade", "indonesia-2016"]
STEP_1B = {
    "merchanting",
    "re-exports",
    "imports for own investment",
    "imports for own inputs",
    "direct exports",
    "e-commerce",
    "retailers' imports",
}


@pytest.fixture(scope="module")
def country(sample, compiled):
    return Staged(find_run(compiled(sample) / "staging", sample.name))


@pytest.mark.parametrize("name", DATASETS)
def test_the_release_of_a_real_dataset_passes_the_audit(reference, compiled, tool, name):
    result = tool("audit", reference / name, compiled(reference / name) / "outputs" / name)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_synthetic_country_passes_the_audit(country, tool):
    result = tool("audit", country.run.folder / "dataset", country.run.tables)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_balancing_step_and_direct_allocation_moves_something(country):
    steps = pd.read_parquet(country.run.tables / "balancing.parquet")
    flows = steps.pivot_table("outflow", ["region", "product"], "step", fill_value=0, sort=False)
    assert (flows.diff(axis=1).abs().sum().iloc[1:] > 1).all()
    placed = country.frame("direct", "routes").groupby("route")["placed"].sum()
    assert set(placed.index[placed > 1]) >= STEP_1B


def test_with_firms_the_error_between_regions_meets_its_target(country, sample, tool):
    """The target is for the mean of ten seeds, which benchmarks/sources.py gives."""
    score = json.loads(tool("score", sample / "truth", country.run.tables).stdout)
    assert score["wape_interregional"] <= 23.5
