"""irio export --format hermreg: a release at the model's industries, with equations 9 to 15."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.shares import normalised
from pipeline.models.hermreg.accounts import USERS, Accounts, read_accounts
from pipeline.models.hermreg.linkages import Linkages, linkages_of
from pipeline.models.hermreg.names import INDUSTRIES
from pipeline.models.simulation.results import describe_release, write_tables
from pipeline.publish.reading import Release
from pipeline.store.folders import require_unused

BRANCHES = list(INDUSTRIES)
IOT_COLUMNS = ["block", "from_region", "from_code", "to_region", "to_code", "value"]


def write(release: Release, to: Path, inputs: Path | None = None) -> None:
    """Write CSV files and `about.json` to a new or empty folder. Needs no solver."""
    require_unused(to)
    found = tables(read_accounts(release, inputs))
    to.mkdir(parents=True, exist_ok=True)
    write_tables(found, to)
    about = {**describe_release(release), "industries": INDUSTRIES}
    (to / "about.json").write_text(json.dumps(about, indent=2) + "\n", encoding="utf-8")


def tables(accounts: Accounts) -> dict[str, pd.DataFrame]:
    links, regions = linkages_of(accounts), accounts.regions
    flows = links.between_regions
    found = {
        "iot": _iot(accounts),
        "transition_coefficients": _transition_coefficients(links, regions),
        "market_shares": _long(
            {"value": links.deliveries, "share": normalised(links.deliveries, axis=0)},
            from_region=regions,
            to_region=regions,
            industry=BRANCHES,
        ),
        "demand_and_output": _long(_balances(links), region=regions, industry=BRANCHES),
        "interregional_trade": _long(
            {"QXRTT": flows.sum(axis=1), "QMRTT": flows.sum(axis=0)}, region=regions
        ),
        "concordance": accounts.concordance,
    }
    if accounts.employment is not None:
        found["employment"] = _long(
            {"value": accounts.employment}, region=regions, industry=BRANCHES
        )
    return found


def _long(columns: dict[str, np.ndarray], **axes: Sequence[str]) -> pd.DataFrame:
    """Arrays as the columns of a long table, without the rows that hold only zeros."""
    cells = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, cells)
    return table[table.any(axis=1)].reset_index()


def _iot(accounts: Accounts) -> pd.DataFrame:
    users = {"to_region": accounts.regions, "to_code": USERS}
    blocks = {
        codes.DOMESTIC_BLOCK: _long(
            {"value": accounts.domestic}, from_region=accounts.regions, from_code=BRANCHES, **users
        ),
        codes.IMPORTS_BLOCK: _long({"value": accounts.imports}, from_code=BRANCHES, **users),
        codes.TAXES_BLOCK: _long({"value": accounts.taxes}, from_code=[codes.NET_TAXES], **users),
        codes.VALUE_ADDED_BLOCK: _long(
            {"value": np.array(list(accounts.components.values()))},
            from_code=list(accounts.components),
            to_region=accounts.regions,
            to_code=BRANCHES,
        ),
    }
    return pd.concat(blocks, names=["block"]).reset_index("block")[IOT_COLUMNS]


def _transition_coefficients(links: Linkages, regions: list[str]) -> pd.DataFrame:
    """Equation 9 and its likes. Inventories have none: equation 10 takes them as they are."""

    def component(symbol: str, values: np.ndarray, users: list[str]) -> pd.DataFrame:
        columns = {"value": values, "coefficient": normalised(values)}
        return _long(columns, component=[symbol], region=regions, user=users, industry=BRANCHES)

    parts = [component(s, values, ["all"]) for s, values in links.final.items() if s != "S"]
    parts.append(component("QQ", links.other_inputs, BRANCHES))
    parts.append(component("QE", links.energy_inputs, BRANCHES))
    return pd.concat(parts)


def _balances(links: Linkages) -> dict[str, np.ndarray]:
    return {
        **links.final,
        "QQ": links.other_inputs.sum(axis=1),
        "QE": links.energy_inputs.sum(axis=1),
        "DDT": links.demand,
        "QMM": links.imports,
        "DD": links.home_demand,
        "QXX": links.exports,
        "QD": links.output,
        "re_exports": links.re_exports,
    }
