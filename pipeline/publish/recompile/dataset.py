"""The dataset at the published level: every table and fiche, with merged codes added up."""

from dataclasses import replace

import pandas as pd

from pipeline.accounts.dataset import Dataset
from pipeline.accounts.errors import listed
from pipeline.accounts.journal import Journal
from pipeline.accounts.schema import Schema
from pipeline.accounts.tables import NationalTables
from pipeline.publish.level import Level
from pipeline.publish.recompile.regional_accounts import published_accounts
from pipeline.sources.schemas import DATASET_TABLES, FICHE, disclosure

# These have done their work once the national tables and the extracts are read.
_SPENT = {"cn8_products", "nace_products", "tourism", *(table.name for table in disclosure.TABLES)}
# Regional tables with detail within an industry: the industry's column, and the detail's.
_DETAILED = {"service_trade": ("account", "ebops"), "trade_additions": ("industry", "product")}


def published_dataset(level: Level, national: NationalTables, journal: Journal) -> Dataset:
    """Nothing in the result tells how a merged code's members lie over the regions.

    `national` is at working level.
    """
    dataset = level.dataset
    given = {name: rows for name, rows in dataset.tables.items() if name not in _SPENT}
    tables = level.code_lists | published_accounts(level, national, journal)
    for name, rows in given.items():
        if name not in tables:
            schema = DATASET_TABLES[name]
            tables[name] = _summed(level, schema, _of_whole_merges(level, name, rows, journal))
            if name in _DETAILED:
                tables[name] = _with_national_detail(level, schema, tables[name], *_DETAILED[name])
    fiches = {
        name: _renamed(level, FICHE, lines[FICHE.names]) for name, lines in dataset.fiches.items()
    }
    return replace(
        dataset, tables={n: rows for n, rows in tables.items() if len(rows)}, fiches=fiches
    )


def _renamed(level: Level, schema: Schema, rows: pd.DataFrame) -> pd.DataFrame:
    for column in schema.columns:
        renames = {old: new for axis in column.refers for old, new in level.renames(axis).items()}
        if renames:
            written = rows[column.name]
            rows = rows.assign(**{column.name: written.map(renames).fillna(written).astype("str")})
    return rows


def _summed(level: Level, schema: Schema, rows: pd.DataFrame) -> pd.DataFrame:
    if not any(level.renames(axis) for column in schema.columns for axis in column.refers):
        return rows
    rows = _renamed(level, schema, rows.fillna({"share": 1.0}))
    return rows[schema.names].groupby(list(schema.key), as_index=False).sum()[schema.names]


def _of_whole_merges(level: Level, name: str, rows: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    """Leave out the rows that would pass one member's figure for that of its merge."""
    if name == "specific_sources":  # a merged industry has the national product mix everywhere
        merged = [code for members in level.members("industry").values() for code in members]
        rows = rows[~rows["industry"].isin(merged)]
        partial = _lacks_a_member(level, rows[rows["industry"] == ""], ["variable"])
    elif name == "known_flows":
        partial = _lacks_a_member(level, rows, ["from_region", "to_region"])
    else:
        return rows
    if len(partial):
        journal.warn(
            f"{name} has product {listed(rows.loc[partial, 'product'].unique())}, but not all "
            "the products that it is merged with. The release does not use those rows. Add rows "
            "for the others, with a zero if need be."
        )
    return rows.drop(partial)


def _lacks_a_member(level: Level, rows: pd.DataFrame, alike: list[str]) -> pd.Index:
    """The rows for a merged product where the rows `alike` do not have all of its members."""
    partial: list[int] = []
    for members in level.members("product").values():
        for _, found in rows[rows["product"].isin(members)].groupby(alike):
            partial += [] if set(found["product"]) == members else found.index.tolist()
    return pd.Index(partial, dtype=rows.index.dtype)


def _with_national_detail(
    level: Level, schema: Schema, rows: pd.DataFrame, industry: str, detail: str
) -> pd.DataFrame:
    """A merged industry keeps its total in each region, and has the same mix in all of them."""
    is_merged = rows[industry].isin(level.members("industry"))
    if not is_merged.any():
        return rows
    alike = [name for name in schema.key if name not in ("region", detail)]
    totals, mix = (
        rows[is_merged].groupby([*alike, name], as_index=False)["value"].sum()
        for name in ("region", detail)
    )
    mix["share"] = (mix["value"] / mix.groupby(alike)["value"].transform("sum")).fillna(0)
    spread = totals.merge(mix.drop(columns="value"), on=alike)
    spread["value"] *= spread["share"]
    return pd.concat([rows[~is_merged], spread[schema.names]], ignore_index=True)
