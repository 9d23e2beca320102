import json

import numpy as np
import pandas as pd
import pytest

SYNTHETIC_INDUSTRIES = (
    *("01", "10-12", "13-15", "20", "28", "35", "41-43"),
    *("46", "49", "64", "68a", "84", "86", "97"),
)
FINAL_USES = {"P31S14": 9, "P31S15": 0.3, "P31S13": 3, "P32S13": 2, "P51": 4, "P61": 6}
IOT_COLUMNS = ["block", "from_region", "from_code", "to_region", "to_code", "value"]


def synthetic_tables(regions, industries, seed):
    """A balanced table of random figures. Its last region is an extra-regio, with one industry."""
    random = np.random.default_rng(seed)
    government = industries[-3]
    cells = [(r, i) for r in regions[:-1] for i in industries] + [(regions[-1], government)]
    users = [*cells, *((r, use) for r in regions[:-1] for use in FINAL_USES)]
    n = len(cells)
    at_home = np.array([[r == s for s, _ in users] for r, _ in cells])
    sales = random.uniform(0.2, 1, at_home.shape) * np.where(at_home, 1, 0.15)
    sales[-1] *= 0.02
    sales[:, n:] *= [100 * FINAL_USES[use] for _, use in users[n:]]
    sales[np.ix_([i == industries[6] for _, i in cells], [u == "P51" for _, u in users])] *= 10
    sales[:, [use == "P61" for _, use in users]] *= at_home[:, [use == "P61" for _, use in users]]
    sales[:, :n] *= 0.3 / sales[:, :n].sum(axis=0)
    sales[:, :n][:, [i == industries[-1] for _, i in cells]] = 0  # households buy no inputs
    output = np.linalg.solve(np.eye(n) - sales[:, :n], sales[:, n:].sum(axis=1))
    sales[:, :n] *= output
    bought = sales.sum(axis=0)
    imports = random.uniform(0.01, 0.07, (10, len(users))) * bought
    taxes = 0.08 * bought
    value_added = output - (bought + imports.sum(axis=0) + taxes)[:n]

    rows = [("domestic", *cells[c], *users[u], value) for (c, u), value in np.ndenumerate(sales)]
    rows += [
        ("imports", None, industries[p], *users[u], v) for (p, u), v in np.ndenumerate(imports)
    ]
    rows += [("taxes", None, "D21X31", *user, v) for user, v in zip(users, taxes, strict=True)]
    for component, share in {"D1": 0.6, "B2A3N": 0.4}.items():
        parts = zip(cells, share * value_added, strict=True)
        rows += [("value_added", None, component, *cell, value) for cell, value in parts]
    # Stocks of one imported product fall by as much as exports of it rise.
    rows += [
        ("imports", None, industries[3], regions[0], use, value)
        for use, value in (("P52", -5.0), ("P62", 5.0))
    ]
    iot = pd.DataFrame(rows, columns=IOT_COLUMNS)
    consumed = iot[iot["to_code"] == "P31S14"].groupby("to_region")["value"].sum()
    return {
        "iot": iot[iot["value"] != 0],
        "regions": pd.DataFrame(
            {"code": regions, "extra_regio": [r == regions[-1] for r in regions]}
        ),
        "industries": pd.DataFrame({"code": industries}),
        "employment": pd.DataFrame(cells, columns=["region", "industry"]).assign(
            value=value_added / random.uniform(60, 100, n)
        ),
        "region_totals": pd.DataFrame(
            {"region": consumed.index, "variable": "B6N", "value": 1.1 * consumed.to_numpy()}
        ),
    }


@pytest.fixture(scope="session")
def synthetic_belgium(tmp_path_factory):
    """Write a synthetic release with Belgium's codes, and return its folder.

    `edit` may change the dictionary of tables before they are written.
    """

    def write(
        regions=("BE1", "BE2", "BE3", "BEZ"), rename=None, seed=1, edit=None, **more_metadata
    ):
        folder = tmp_path_factory.mktemp("release")
        industries = [(rename or {}).get(code, code) for code in SYNTHETIC_INDUSTRIES]
        tables = synthetic_tables(list(regions), industries, seed)
        if edit:
            edit(tables)
        for name, table in tables.items():
            table.to_parquet(folder / f"{name}.parquet")
        about = {"format_version": 1, "id": "1", "dataset": "synthetic", "title": "Synthetic"}
        about |= {"year": 2015, "unit": "million", "synthetic": True, "sources": []}
        about["resources"] = [{"name": name, "path": f"{name}.parquet"} for name in tables]
        (folder / "datapackage.json").write_text(json.dumps(about | more_metadata), "utf-8")
        return folder

    return write
