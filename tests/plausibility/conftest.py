"""A sound synthetic country of five regions, in which to make one mistake at a time."""

import re

import irio
import numpy as np
import pandas as pd
import pytest

from tests.economies import tiny_economy

REGIONS = ["AA", "BB", "CC", "DD", "EE"]
SHARES = {
    "A": [0.44, 0.21, 0.19, 0.10, 0.06],
    "T": [0.39, 0.27, 0.16, 0.12, 0.06],
    "G": [0.36, 0.28, 0.17, 0.11, 0.08],
}
NATION = {
    "B1G": {"A": 120, "T": 30, "G": 60},
    "D1": {"A": 60, "T": 20, "G": 40},
    "P1": {"A": 200, "T": 50, "G": 80},
    "EMP": {"A": 1200, "T": 500, "G": 800},
}
PEOPLE = np.array([410, 245, 175, 105, 65])


def sound_tables():
    rows = [
        (region, variable, "industry", industry, share * total)
        for variable, totals in NATION.items()
        for industry, total in totals.items()
        for region, share in zip(REGIONS, SHARES[industry], strict=True)
    ]
    for variable, rate in (("POP", 1.0), ("B6N", 0.15)):
        rows += [(r, variable, "total", "", n * rate) for r, n in zip(REGIONS, PEOPLE, strict=True)]
    places = {
        "region": REGIONS,
        "place": REGIONS,
        "latitude": [50.0, 50.6, 49.5, 50.2, 51.0],
        "longitude": [9.0, 9.8, 10.1, 11.0, 8.7],
        "population": 1000.0 * PEOPLE,
        "area_km2": 5000.0,
    }
    return {
        "regions": pd.DataFrame({"code": REGIONS, "label": REGIONS, "extra_regio": False}),
        "regional_accounts": pd.DataFrame(
            rows, columns=["region", "variable", "by", "code", "value"]
        ),
        "places": pd.DataFrame(places),
    }


@pytest.fixture
def country(tmp_path):
    """Write the country. A change is a table, or a function of the sound one."""

    def write(settings="", **changes):
        tables = sound_tables()
        for name, change in changes.items():
            tables[name] = change(tables[name]) if callable(change) else change
        return tiny_economy(tmp_path / "country", settings=settings, **tables)

    return write


@pytest.fixture
def found(tmp_path):
    """What `irio check` warns of in a dataset: the severity by `check: place`."""

    def check(dataset):
        result = irio.check_dataset(dataset, outputs=tmp_path / "outputs")
        assert result, result.faults
        return {
            re.findall(r"\[([a-z_]+(?::[^]]*)?)\]", text)[-1]: (
                "serious" if text in result.serious else "warning"
            )
            for text in result.warnings
        }

    return check
