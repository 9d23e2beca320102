import io

import numpy as np
import pandas as pd
import pymrio
import pytest

from pipeline.analysis.inverses import leontief
from pipeline.api import open_release
from pipeline.publish.verify import faults

DATASETS = ["belgium-2015", "belgium-2015-provinces", "canada-2019-trade", "indonesia-2016"]


@pytest.fixture
def released(reference, compiled):
    return lambda name: open_release(name, compiled(reference / name) / "outputs")


@pytest.mark.parametrize("name", DATASETS)
def test_the_inverse_times_final_demand_is_output(released, name):
    release = released(name)
    assert faults(release) == []
    for table in (release.iot(), release.iot().spread_extra_regio(), release.iot("B")):
        output = leontief(table) @ table.final_demand.sum(axis=1).to_numpy()
        np.testing.assert_allclose(output, table.output, rtol=1e-9, atol=1e-9)


def test_pymrio_agrees_on_belgium(released, irio, tmp_path):
    release = released("belgium-2015")
    assert irio("export", release.path, "--format", "pymrio", "--to", tmp_path).returncode == 0
    system = pymrio.load_all(tmp_path).calc_all()
    ours = pd.read_csv(io.StringIO(irio("multipliers", release.path, "--csv").stdout))
    factors = system.factor_inputs.M
    theirs = {
        "output": system.L.sum(),
        "income": factors.loc["D1"],
        "value_added": factors.loc[release.iot().value_added.index].sum(),
    }
    np.testing.assert_allclose(system.x["indout"], release.iot().output, rtol=1e-9, atol=1e-9)
    for measure, expected in theirs.items():
        found = ours[(ours["measure"] == measure) & (ours["type"] == "I")]
        np.testing.assert_allclose(found["total"], expected, rtol=0, atol=1e-9, err_msg=measure)
