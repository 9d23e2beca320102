"""What each source adds: the error of the small synthetic country against its true table.

Usage: python benchmarks/sources.py [--seeds N]
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from flows.terminal import print_table
from pipeline.accounts import codes
from pipeline.sample.country import SIZES
from pipeline.sample.datasets import write_country
from pipeline.stages.runner import new_run, phases_of, run_stage

KEYS = ["from_region", "from_code", "to_region", "to_code"]
EXEMPT = ("64", "68", "84", "85", "86")
OTHERS = (
    "service_trade", "budget_survey", "investment", "regional_taxes", "regional_government",
    "specific_sources", "trade_additions",
)  # fmt: skip
LEFT_OUT = {
    "regional accounts and bridges": ("firms", *OTHERS),
    "+ other sources (no firms/)": ("firms",),
    "+ surveys": ("customs", "merchanting", "vat", "establishments"),
    "+ customs": ("vat", "establishments"),
    "+ VAT file": ("establishments",),
    "+ establishments (everything)": (),
}


def interregional_errors(dataset: Path) -> pd.Series:
    """What each cell adds to the WAPE."""
    with new_run(dataset, dataset.parent / "staging", dataset.parent / "outputs", until=4) as run:
        for phase in phases_of(run.folder):
            for stage in phase.stages:
                run_stage(run.folder, stage.name)
    files = (dataset / "truth" / "cells.parquet", run.tables / "iot.parquet")
    true, compiled = (
        pd.read_parquet(path).query("from_region != to_region").groupby(KEYS)["value"].sum()
        for path in files
    )
    return 100 * true.sub(compiled, fill_value=0).abs() / true.abs().sum()


def errors(seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        whole = Path(scratch) / "whole"
        write_country(whole, SIZES["small"], seed)
        found = {}
        for number, (name, absent) in enumerate(LEFT_OUT.items()):
            ignored = shutil.ignore_patterns(*absent, *(f"{table}.*" for table in absent))
            variant = shutil.copytree(whole, Path(scratch) / str(number), ignore=ignored)
            cells = interregional_errors(variant)
            found[name] = cells.sum()
    exempt = cells.index.get_level_values("from_code").isin(EXEMPT)
    households = cells.index.get_level_values("to_code") == codes.HOUSEHOLDS
    return found | {
        "of which exempt suppliers": cells[exempt].sum(),
        "of which other sales to households": cells[households & ~exempt].sum(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    table = pd.DataFrame(
        {f"seed {seed}": errors(seed) for seed in range(parser.parse_args().seeds)}
    )
    table = table.agg(["mean", "min", "max"], axis=1)
    print_table(table.rename_axis("").reset_index(), "Interregional WAPE in %, synthetic data")
