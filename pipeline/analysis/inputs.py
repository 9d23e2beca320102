"""The user's small tables: a demand shock, and a satellite account."""

import logging
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.schema import ANY_AMOUNT, Column, Schema
from pipeline.publish.iotable import IOTable, levels
from pipeline.sources.reader import read_table
from pipeline.sources.schemas.columns import INDUSTRY, REGION, VALUE

SHOCK = Schema(
    "shock",
    "Changes in final demand, which add up",
    (
        REGION,
        replace(INDUSTRY, doc="The region's industry whose output is demanded", optional=True),
        Column("final_use", "code", "Or the region's final use", (), codes.FINAL_USES, True),
        VALUE,
    ),
)
SATELLITE = Schema(
    "satellite",
    "Amounts that move with output, such as emissions",
    (
        Column("indicator", "code", "What is measured; by default the file's name", optional=True),
        replace(REGION, doc="A region; empty for a national figure", optional=True),
        INDUSTRY,
        replace(VALUE, doc="The amount in the table's year, in any unit", unit=ANY_AMOUNT),
    ),
    key=("indicator", "region", "industry"),
    unit_by="indicator",
)


def read_shock(path: Path, table: IOTable, unit: str = "") -> pd.Series:
    """The change in final demand for each sector's output, at basic prices, in the table's `unit`.

    A change in a final use is spent as that use is in the table, so a part of it goes to imports
    and taxes, and is not in the result.
    """
    demand = pd.Series(0.0, table.output.index)
    spending = table.final_demand.sum() + table.final_imports.sum() + table.final_taxes.sum()
    faults = []
    rows = _rows(path, replace(SHOCK, money=unit), table)
    for line, region, industry, use, value in rows.itertuples():
        where = f"{path.name}, line {line}:"
        if bool(industry) == bool(use):
            faults.append(f"{where} give either an industry or a final_use.")
        elif industry and table.output[region, industry] != 0:
            demand[region, industry] += value
        elif use and spending[region, use] > 0:
            demand += table.final_demand[region, use] * (value / spending[region, use])
        elif value != 0:
            what = f"output of {industry}" if industry else f"positive {use}"
            faults.append(
                f"{where} {region} has no {what} in the table, so the effect of a change in it is "
                "unknown. Name another region or industry."
            )
    if faults:
        raise InputError(*faults)
    return demand


def read_satellite(path: Path, table: IOTable) -> dict[str, pd.Series]:
    """Each indicator by sector. A national figure is shared out by the regions' output."""
    rows = _rows(path, SATELLITE, table)
    rows["indicator"] = rows["indicator"].replace("", path.stem)
    national = set(
        rows.loc[rows["region"] == "", ["indicator", "industry"]].itertuples(False, None)
    )
    regions, industries = (table.output.index.get_level_values(level) for level in (0, 1))
    accounts = {name: pd.Series(0.0, table.output.index) for name in rows["indicator"]}
    faults = []
    for line, indicator, region, industry, value in rows.itertuples():
        where = f"{path.name}, line {line}:"
        covered = (industries == industry) & ((regions == region) | (region == ""))
        output = table.output * covered
        if region and (indicator, industry) in national:
            faults.append(f"{where} {industry} has a national figure too. Keep one or the other.")
        elif output.sum() != 0:
            accounts[indicator] += output * (value / output.sum())
        elif value != 0:
            faults.append(
                f"{where} industry {industry} has no output in {region or 'any region'}, so the "
                "amount would be lost. Move it to an industry that has output."
            )
    if faults:
        raise InputError(*faults)
    for name, own in rows.groupby("indicator", sort=False):
        _note_gaps(f"{path.name}: {name}", own, table)
    return accounts


def _note_gaps(name: str, rows: pd.DataFrame, table: IOTable) -> None:
    """An indicator is zero where it has no row, which may not be meant."""
    sectors = table.output.index
    is_given = sectors.isin(list(zip(rows["region"], rows["industry"], strict=True)))
    is_given |= sectors.get_level_values(1).isin(rows["industry"][rows["region"] == ""])
    if len(lacking := table.output[~is_given & (table.output != 0)]):
        logging.getLogger("irio").warning(
            "Note: %s has no figure for %s, with %s of output. It counts as zero there.",
            name,
            listed(map(" ".join, lacking.index), most=4),
            f"{lacking.sum() / table.output.sum():.0%}",
        )


def _rows(path: Path, schema: Schema, table: IOTable) -> pd.DataFrame:
    regions, industries = levels(table.output.index)
    rows = read_table(path, schema, {"region": regions, "industry": industries})
    if rows.empty:
        raise InputError(f"{path.name} has no rows. Add one under its header.")
    return rows[schema.names]
