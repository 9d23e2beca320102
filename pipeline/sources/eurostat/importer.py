"""Make a dataset from Eurostat's files."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.eurostat import collection, nuts, regional
from pipeline.sources.eurostat.catalogue import ALL, Table
from pipeline.sources.eurostat.closing import closed
from pipeline.sources.eurostat.collection import Collection
from pipeline.sources.eurostat.national import adjustments_left_out, national
from pipeline.sources.eurostat.places import places_table
from pipeline.sources.eurostat.regional import Series
from pipeline.sources.eurostat.sut import supply_and_use
from pipeline.sources.eurostat.valuation import valuation_layers
from pipeline.sources.importing.draft import Draft
from pipeline.sources.importing.national import National, dataset_tables
from pipeline.sources.importing.wanted import wanted_tables
from pipeline.sources.wording import amount

_OF_PRODUCTION = (
    codes.VALUE_ADDED,
    codes.COMPENSATION,
    codes.EMPLOYMENT,
    codes.GDP,
    codes.POPULATION,
)
_OF_PLACES = {Table.POPULATION: ("population", 1e3), Table.AREA: ("area_km2", 1.0)}
_LEAST_COVERAGE = 0.85


def import_eurostat(paths: Sequence[Path], country: str, year: int, level: int) -> Draft:
    """A dataset for one country and year, at a level of NUTS, with output as published."""
    found = collection.collect(paths, country, year)
    notes: list[str] = []
    uses: dict[str, list[str]] = {}
    grids, unit = collection.national_grids(found, uses)
    supply, use = grids.pop(Table.SUPPLY), grids.pop(Table.USE)
    whole = closed(supply_and_use(supply, use, notes), notes)
    notes.insert(
        0,
        f"The national tables have {len(whole.output.columns)} industries, with an output of "
        f"{amount(whole.output.to_numpy().sum())}. Where an aggregate of the 64-industry level and "
        "its divisions are both published, the aggregate is taken. Empty lines are dropped.",
    )
    nation = national(whole, valuation_layers(whole, grids, notes), found.labels, notes)
    notes += adjustments_left_out(supply, use)
    tables = dataset_tables(nation, notes)
    tables |= regional_part(found, nation, unit, level, uses, notes)
    return Draft(
        title=f"{found.region_labels.get(country, country)} {year}, NUTS {level}",
        year=year,
        unit=unit,
        source="Eurostat (supply and use tables, regional accounts)",
        tables=tables,
        files=file_uses(found, uses),
        assumptions=notes,
        wanted=wanted_tables(tables, level),
        estimates=whole.estimates,
    )


def regional_part(
    found: Collection,
    nation: National,
    unit: str,
    level: int,
    uses: dict[str, list[str]],
    notes: list[str],
) -> dict[str, pd.DataFrame]:
    """The regions, their accounts and their places, for national tables from any publisher."""
    national_figures = _comparable(nation)
    series = collection.regional_series(found, unit, level, national_figures, uses)
    accounts = [one for one in series.values() if one.table.variable]
    labels = found.region_labels
    regions = regional.find_regions(accounts, found.country, found.year, level, labels, notes)
    added = national_figures[Table.VALUE_ADDED].sum()
    notes += [note for one in accounts for note in _caveats(one, found.year, unit, added)]
    tables = regional.regional_tables(accounts, regions, list(nation.output), notes)
    if not tables["regional_accounts"]["variable"].isin(_OF_PRODUCTION).any():
        raise InputError(
            f"No file says where {found.country} produces, at NUTS level {level}. Add regional "
            f"value added ({Table.VALUE_ADDED.code}) or GDP ({Table.GDP.code})."
        )
    extra = list(filter(nuts.is_extra_regio, regions))
    notes.append(
        f"The regions are {listed(regions, most=5)}. The national totals are kept, and split by "
        "the regions' shares. NACE groups that overlap are cut into separate ones: B-E_X_C is "
        "B-E without C."
    )
    if extra:
        notes.append(
            f"{extra[0]} is the extra-regio. It has no residents, and any of its figures that "
            "name no industry are taken as public administration."
        )
    tables["regions"] = pd.DataFrame(
        [
            (r, labels.get(r, "Extra-regio" if r in extra else r), str(r in extra).lower())
            for r in regions
        ],
        columns=["code", "label", "extra_regio"],
    )
    if found.points:
        weights = {
            column: (series[table].totals.dropna() * factor).to_dict()
            for table, (column, factor) in _OF_PLACES.items()
            if table in series
        }
        inland = [region for region in regions if region not in extra]
        tables["places"] = places_table(found.points, inland, weights, notes)
        uses |= {points.name: ["points of regions"] for points in found.points}
    return tables


def _caveats(series: Series, year: int, unit: str, value_added: float) -> Iterator[str]:
    """How a regional table departs from the national ones, in year, currency or coverage."""
    name = f"The {series.table.title}"
    if series.year != year:
        yield f"{name} has no figures for {year}, so the regions' shares of {series.year} are used."
    if series.unit not in (unit, "persons"):
        yield f"{name} is in {series.unit}; only the regions' shares are used."
    elif series.table in (Table.VALUE_ADDED, Table.GDP):
        share = series.nation.get(ALL, value_added) / value_added
        if share < _LEAST_COVERAGE:
            yield (
                f"{name} is only {share:.0%} of national value added. Check that no region is "
                "missing: those that are there get the whole economy."
            )


def _comparable(nation: National) -> dict[Table, pd.Series]:
    """The national counterparts of the regional tables that look alike."""
    added = nation.primary.drop(index=codes.VAT, errors="ignore")[nation.output.columns]
    figures = {
        Table.VALUE_ADDED: added.sum(),
        Table.INVESTMENT: pd.Series({"all": nation.use[codes.INVESTMENT].sum()}),
    }
    if codes.COMPENSATION in added.index:
        figures[Table.COMPENSATION] = added.loc[codes.COMPENSATION]
    return figures


def file_uses(found: Collection, uses: Mapping[str, list[str]]) -> list[str]:
    """What each file was taken for."""
    unused = f"not used: it has no usable table, with codes, for {found.country} in {found.year}"
    return [f"{name}: {'; '.join(uses.get(name, [unused]))}" for name in dict.fromkeys(found.names)]
