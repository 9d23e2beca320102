import itertools

import numpy as np
import pandas as pd
import pytest

from pipeline.stages.runner import new_run, phases_of, run_stage
from pipeline.store.staged import Staged
from tests.economies import tiny_economy

REGIONS = ("N", "S", "E")
ACCOUNTS = (
    "region,variable,by,code,value; N,B1G,industry,A,60; S,B1G,industry,A,36; E,B1G,industry,A,24;"
    "N,B1G,industry,T,10; S,B1G,industry,T,10; E,B1G,industry,T,10;"
    "N,B1G,industry,G,15; S,B1G,industry,G,25; E,B1G,industry,G,20;"
    "N,POP,total,,1; S,POP,total,,1; E,POP,total,,1"
)


@pytest.fixture
def three(tmp_path):
    """Write a variant of the hand-worked economy, with three regions of equal population."""
    numbers = itertools.count()

    def write(**changes):
        tables = {"regions": "code,label; N,North; S,South; E,East", "regional_accounts": ACCOUNTS}
        return tiny_economy(tmp_path / f"three-{next(numbers)}", **tables | changes)

    return write


@pytest.fixture
def compile_():
    """Run a dataset up to a phase, and return its staged tables."""

    def run(dataset, until=3, draws=0, **spread):
        folders = (dataset.parent / "staging", dataset.parent / "outputs")
        with new_run(dataset, *folders, until, draws=draws) as started:
            for phase in phases_of(started.folder):
                for step in phase.stages:
                    run_stage(started.folder, step.name, **spread)
        return Staged(started)

    return run


@pytest.fixture
def flows():
    """A stage's flows as a series by product, origin and destination, zeros included."""

    def read(staged, stage="interregional"):
        space, names = staged.space, ["product", "from_region", "to_region"]
        index = pd.MultiIndex.from_product([space.products, *[space.regions] * 2], names=names)
        return pd.Series(
            np.ravel(staged.array(stage, "flows").data), index, name="value"
        ).sort_index()

    return read
