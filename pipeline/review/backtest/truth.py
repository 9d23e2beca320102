"""A published interregional table, and how a dataset's codes add up to its own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.schema import Column, Schema
from pipeline.accounts.space import Floats, Mask, Space
from pipeline.sources.reader import SUFFIXES, read_table

OTHERS = "OTHERS"
"""The origin of inflows that are known only as a sum."""

_KEYS = ("from_region", "from_code", "to_region", "to_code")
_CELLS = Schema(
    "cells",
    "Deliveries of domestic output at basic prices",
    (
        *(Column(name, "code", "A code of the table") for name in _KEYS),
        Column("value", "number", ""),
    ),
)
_PAIRS = (Column("code", "code", "The dataset's code"), Column("truth_code", "code", "The table's"))
_CODES = Schema("codes", "The table's code for each industry and final use", _PAIRS, ("code",))
_REGIONS = Schema("regions", "The table's region for each region", _PAIRS, ("code",))


@dataclass(frozen=True)
class Truth:
    """Tables here are by origin, seller, destination and user. The sellers are the first users."""

    cells: Floats
    regions: Floats  # the dataset's region, the table's region
    sellers: Floats  # the dataset's industry, the table's seller
    users: Floats  # the dataset's account, the table's user
    pooled: bool  # whether inflows are known only as a sum, which is then the last origin

    @property
    def across(self) -> Mask:
        """By origin and destination, the pairs of different regions."""
        return ~np.eye(len(self.cells), self.cells.shape[2], dtype=bool)

    @property
    def has_inputs(self) -> bool:
        """Whether the table has intermediate deliveries, and so multipliers."""
        return bool(self.cells[..., : self.sellers.shape[1]].any())

    def summed(self, table: Floats) -> Floats:
        """From the dataset's regions to the table's. The other axes stay as they are."""
        table = np.einsum("oa,oksu,sb->akbu", self.regions, table, self.regions, optimize=True)
        if not self.pooled:
            return table
        at_home = table * np.eye(len(table))[:, None, :, None]
        return np.concatenate([at_home, (table - at_home).sum(0, keepdims=True)])


def read_truth(folder: Path, space: Space) -> Truth:
    """Regions and final uses that the table lacks are left out of every score."""
    if (cells := _read(folder, _CELLS)) is None:
        raise InputError(
            f"{folder} has no table named cells. Name a folder that holds cells.csv or "
            f"cells.parquet, with the columns {', '.join(_CELLS.names)}."
        )
    if not cells["value"].any():
        raise InputError(f"The table cells in {folder} has no values. Fill it in.")
    published = set(cells["to_code"]) | set(space.industries)
    code_of = _concordance(folder, _CODES, [a for a in space.accounts if a in published])
    region_of = _concordance(folder, _REGIONS, list(space.regions))
    if lacking := [industry for industry in space.industries if industry not in code_of]:
        raise InputError(f"The table codes in {folder} lacks {listed(lacking)}. Add each industry.")

    sellers = sorted({code_of[industry] for industry in space.industries})
    users = sellers + sorted({code_of[a] for a in codes.FINAL_USES if a in code_of} - {*sellers})
    regions = sorted(
        {region_of.get(region, "") for region in space.regions} & {*cells["to_region"]}
    )
    pooled = OTHERS not in regions and bool((cells["from_region"] == OTHERS).any())
    if pooled:
        at_home = cells["from_region"] == cells["to_region"]
        cells = cells.assign(from_region=cells["from_region"].where(at_home, OTHERS))
    axes = (regions + [OTHERS] * pooled, sellers, regions, users)
    return Truth(
        _dense(cells, dict(zip(_KEYS, axes, strict=True)), folder),
        _members(space.regions, region_of, regions),
        _members(space.industries, code_of, sellers),
        _members(space.accounts, code_of, users),
        pooled,
    )


def _read(folder: Path, schema: Schema) -> pd.DataFrame | None:
    paths = (folder / f"{schema.name}{suffix}" for suffix in SUFFIXES)
    path = next((path for path in paths if path.is_file()), None)
    return None if path is None else read_table(path, schema, {})


def _concordance(folder: Path, schema: Schema, unchanged: list[str]) -> dict[str, str]:
    """Without the file, the table has the dataset's own codes."""
    if (rows := _read(folder, schema)) is None:
        return {code: code for code in unchanged}
    return dict(zip(rows["code"], rows["truth_code"], strict=True))


def _members(labels: tuple[str, ...], group_of: dict[str, str], groups: list[str]) -> Floats:
    return np.array([[group_of.get(label) == g for g in groups] for label in labels], dtype=float)


def _dense(cells: pd.DataFrame, axes: dict[str, list[str]], folder: Path) -> Floats:
    positions = {name: pd.Index(labels).get_indexer(cells[name]) for name, labels in axes.items()}
    faults = [
        f"The table cells in {folder} has the {name} {listed(cells[name][found < 0].unique())}, "
        f"which nothing in the dataset stands for. Map the dataset's codes to it in "
        f"{'regions' if 'region' in name else 'codes'}.csv (code, truth_code), or remove its rows."
        for name, found in positions.items()
        if (found < 0).any()
    ]
    if faults:
        raise InputError(*faults)
    values = np.zeros([len(labels) for labels in axes.values()])
    np.add.at(values, tuple(positions.values()), cells["value"].to_numpy(float))
    return values
