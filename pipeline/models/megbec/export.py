"""`irio export --format sam`: the matrix as CSV files. This needs no optional extra."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline import __version__
from pipeline.models.megbec.inputs import read_inputs
from pipeline.models.megbec.sam.build import build_sam
from pipeline.models.megbec.sam.matrix import Sam
from pipeline.models.megbec.sam.tables import read_tables
from pipeline.models.simulation.results import describe_release
from pipeline.publish.export.text import write_csv
from pipeline.publish.reading import Release

SAM_SECTIONS = ("factors", "commuting", "transfers")


def write(release: Release, to: Path, inputs: Path | None = None) -> None:
    """Write the matrix of a release into the folder `to`."""
    given = read_inputs(inputs)
    sam = build_sam(read_tables(release), given)
    about = {
        "release": describe_release(release),
        "irio_version": __version__,
        "basis": dict(sam.basis),
        "assumptions": {section: given.assumptions[section] for section in SAM_SECTIONS},
        "inputs": given.checksums(),
        "largest_imbalance": float(np.abs(sam.surplus()).max()),
    }
    to.mkdir(parents=True, exist_ok=True)
    for name, table in sam_tables(sam).items():
        write_csv(table, to / f"{name}.csv")
    (to / "about.json").write_text(json.dumps(about, indent=2) + "\n", encoding="utf-8")


def sam_tables(sam: Sam) -> dict[str, pd.DataFrame]:
    """The cells, the accounts in use, two square summaries and the commuting flows.

    Accounts are in the order of figure 1: region by region, then the supra-regional ones. Each is
    named `kind:region:code`.
    """
    space, accounts = sam.accounts.space, sam.accounts.table
    kind, region, code = (accounts[name] for name in ("kind", "region", "code"))
    names = (kind + ":" + region + ":" + code).str.rstrip(":")
    rows, columns = sam.cells["row"].to_numpy(), sam.cells["column"].to_numpy()
    used = np.union1d(rows, columns)
    order = used[
        np.argsort(pd.Index([*space.regions, ""]).get_indexer(region[used]), kind="stable")
    ]
    rank = pd.Index(order).get_indexer

    def long(labels: pd.Series) -> pd.DataFrame:
        cells = sam.cells.assign(row=labels.to_numpy()[rows], column=labels.to_numpy()[columns])
        return cells.iloc[np.lexsort([rank(columns), rank(rows)])]

    def square(labels: pd.Series, accounts_in_order: np.ndarray) -> pd.DataFrame:
        heads = labels[accounts_in_order].unique()
        sums = long(labels).groupby(["row", "column"])["value"].sum().unstack(fill_value=0.0)
        return sums.reindex(heads, columns=heads, fill_value=0.0).reset_index(names="account")

    cells = long(names)
    wages = long(region).loc[sam.cells.index[kind.to_numpy()[columns] == "labour"]]
    totals = {"receipts": sam.total("row"), "outlays": sam.total("column")}
    return {
        "sam": cells,
        "accounts": pd.DataFrame({"account": names, **accounts, **totals}).iloc[order],
        "sam_by_region": square((kind + ":" + region).str.rstrip(":"), order),
        "sam_national": square(kind, used),
        "commuting": wages.rename(columns={"row": "residence", "column": "workplace"}),
    }
