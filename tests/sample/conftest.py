import pandas as pd
import pytest

NUMBERS = ("value", "wages", "output", "weight", "share", "change")


@pytest.fixture(scope="session")
def read():
    """Read a table with pandas alone: codes as text, and amounts as numbers."""

    def table(folder, name):
        if (folder / f"{name}.parquet").exists():
            return pd.read_parquet(folder / f"{name}.parquet")
        found = pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False, comment="#")
        return found.astype({column: float for column in NUMBERS if column in found})

    return table
