"""Whole, balanced supply and use matrices from the published ones, with their gaps."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.errors import InputError
from pipeline.sources.eurostat.grid import Grid, partition
from pipeline.sources.importing.gaps import KNOWN, WITHHELD, Sum, fill
from pipeline.sources.national.published import GROSS_SURPLUS, IMPORTS, MARGINS, NET_OTHER_TAXES
from pipeline.sources.wording import amount

ALL_PRODUCTS, ALL_INDUSTRIES = "CPA_TOTAL", "TOTAL"
HOUSEHOLDS, STOCKS = "P3_S14", "P5M"
FINAL_USES = ("P3_S13", HOUSEHOLDS, "P3_S15", "P51G", STOCKS, "P6")
ADJUSTMENTS = ("OP_RES", "OP_NRES", "P6_ADJ")

_MOST_ROUNDING = 2e-5  # of national output
_ACCOUNTED = 1 - 1e-4  # of a total, by its parts, if only rounding separates them
_MOST_ESTIMATED = 2 / 3  # of a table


@dataclass(frozen=True)
class SupplyUse:
    """In Eurostat's codes. `estimates` names the cells that were not published."""

    supply: pd.DataFrame  # product by industry, imports, margins and taxes
    use: pd.DataFrame  # product by industry and final use
    value_added: pd.DataFrame  # component by industry
    abroad: pd.Series  # by industry: the rows that belong to no product
    estimates: Sequence[str]


def supply_and_use(supply: Grid, use: Grid, notes: list[str]) -> SupplyUse:
    """Choose the codes, and estimate what is not published. No published cell changes."""
    products = _lines(supply, use, ALL_PRODUCTS, "TS_PP")
    products = ["CPA_" + code.removeprefix("CPA_") for code in products]
    industries = _lines(supply.transposed, use.transposed, ALL_INDUSTRIES, ALL_PRODUCTS)
    components = _components(use)
    grids = {
        "supply": supply.select(products, [*industries, IMPORTS, MARGINS, codes.NET_TAXES]),
        "use": use.select([*products, *components], [*industries, *FINAL_USES]),
    }
    grids["use"].values.loc[components, FINAL_USES] = 0.0
    grids["use"].states.loc[components, FINAL_USES] = KNOWN
    abroad = use.select(ADJUSTMENTS, industries).values.sum()

    # With uses negated, each identity is a line that adds up to zero.
    made, used = (
        _positions(grids["supply"], 0),
        _positions(grids["use"], grids["supply"].values.size),
    )
    sums = [*_supply_totals(supply, made, industries), *_use_totals(use, used, components, abroad)]
    sums += [Sum(np.r_[made.loc[p], used.loc[p]], 0.0, False) for p in products]
    sums += [Sum(np.r_[made[i], used[i]], abroad[i], False) for i in industries]
    sums.append(Sum(made[MARGINS].to_numpy(), 0.0, False))
    values = fill(
        np.append(grids["supply"].values, -grids["use"].values),
        np.append(grids["supply"].states, grids["use"].states),
        np.append(_signs(made), -_signs(used)),
        np.append(_sizes(grids["supply"], diagonal=True), _sizes(grids["use"], diagonal=False)),
        sums,
        _MOST_ROUNDING * grids["supply"].values[industries].to_numpy().sum(),
    ).round(4)
    filled = {
        "supply": pd.DataFrame(values[made], made.index, made.columns),
        "use": pd.DataFrame(-values[used], used.index, used.columns),
    }
    filled = {n: t.where(grids[n].states != KNOWN, grids[n].values) for n, t in filled.items()}
    estimates = [line for n in grids for line in _account(n, grids[n], filled[n], notes)]
    _compare_output(supply, filled["supply"][industries], notes)
    added = filled["use"].loc[components, industries]
    return SupplyUse(
        filled["supply"], filled["use"].drop(index=components), added, abroad, estimates
    )


def _lines(supply: Grid, use: Grid, all_rows: str, all_columns: str) -> list[str]:
    """The rows that are published, and the other standard ones if the total leaves room."""
    rows = partition([supply, use])
    totals = supply.select(rows, [all_columns])
    whole = supply.figure(all_rows, all_columns)
    if totals.states.eq(KNOWN).all(axis=None) and totals.values.sum(axis=None) < _ACCOUNTED * whole:
        return [code for code in nace.completed(rows) if code in rows or code != "U"]
    return rows


def _components(use: Grid) -> list[str]:
    """The finest rows of value added that are published."""
    first = [codes.COMPENSATION, NET_OTHER_TAXES]
    gross, net, wear = map(
        use.has_row, (GROSS_SURPLUS, codes.OPERATING_SURPLUS, codes.DEPRECIATION)
    )
    if use.has_row(codes.COMPENSATION) and gross + net + wear >= 2:
        return [*first, codes.DEPRECIATION, codes.OPERATING_SURPLUS]
    if use.has_row(codes.COMPENSATION) and (gross or use.has_row(NET_OTHER_TAXES)):
        return [*first, GROSS_SURPLUS]
    return [codes.VALUE_ADDED]


def _positions(grid: Grid, first: int) -> pd.DataFrame:
    numbers = first + np.arange(grid.values.size).reshape(grid.values.shape)
    return pd.DataFrame(numbers, grid.values.index, grid.values.columns)


def _supply_totals(grid: Grid, at: pd.DataFrame, industries: list[str]) -> Iterator[Sum]:
    columns = {ALL_INDUSTRIES: industries, "TS_BP": [*industries, IMPORTS], "TS_PP": list(at)}
    for positions, value, _, _ in _totals(grid, at, {ALL_PRODUCTS: list(at.index)}, columns):
        yield Sum(positions, value)


def _use_totals(
    grid: Grid, at: pd.DataFrame, components: list[str], abroad: pd.Series
) -> Iterator[Sum]:
    rows = {
        ALL_PRODUCTS: [row for row in at.index if row not in components],
        codes.VALUE_ADDED: components,
        GROSS_SURPLUS: components[2:],
        codes.OUTPUT: list(at.index),
    }
    columns = {
        ALL_INDUSTRIES: list(abroad.index),
        "P3": FINAL_USES[:3],
        "P5": FINAL_USES[3:5],
        "TFU": FINAL_USES,
        "TU": list(at),
    }
    adjusted = {**abroad, ALL_INDUSTRIES: abroad.sum()}
    for positions, value, row, column in _totals(grid, at, rows, columns):
        if row.startswith("CPA_") or column in adjusted:
            yield Sum(positions, (adjusted[column] if row == codes.OUTPUT else 0.0) - value)


def _totals(
    grid: Grid,
    at: pd.DataFrame,
    rows: Mapping[str, Sequence[str]],
    columns: Mapping[str, Sequence[str]],
) -> Iterator[tuple[np.ndarray, float, str, str]]:
    """Each published cell that is a sum of chosen cells: their positions, its value, its codes."""
    down, across = _members(at.index, rows), _members(at.columns, columns)
    totals, positions = grid.select(list(down), list(across)), at.to_numpy()
    for i, j in np.argwhere(totals.states.to_numpy() == KNOWN):
        row, column = totals.values.index[i], totals.values.columns[j]
        if row not in at.index or column not in at.columns:
            cells = positions[np.ix_(down[row], across[column])].ravel()
            yield cells, totals.values.iat[i, j], row, column


def _members(axis: pd.Index, totals: Mapping[str, Sequence[str]]) -> dict[str, np.ndarray]:
    members = {**totals, **{code: [code] for code in axis}}
    return {code: axis.get_indexer(list(parts)) for code, parts in members.items() if parts}


def _signs(at: pd.DataFrame) -> np.ndarray:
    signs = pd.DataFrame(1, at.index, at.columns)
    signs.loc[:, at.columns.isin([codes.NET_TAXES, STOCKS])] = 0
    signs.loc[at.index.isin([NET_OTHER_TAXES, codes.OPERATING_SURPLUS, GROSS_SURPLUS])] = 0
    if MARGINS in at:
        signs[MARGINS] = [-1 if nace.is_within(p, "G", "H") else 1 for p in at.index]
        signs.loc[[nace.is_within(p, "D") for p in at.index], MARGINS] = 0
    return signs.to_numpy()


def _sizes(grid: Grid, diagonal: bool) -> np.ndarray:
    """A first guess of each cell: its column's mean, and in supply mostly the own product."""
    known = grid.values.abs().where(grid.states == KNOWN)
    overall = np.nan_to_num(known.stack().mean()) or 1.0
    sizes = pd.DataFrame(dict(known.mean().fillna(overall).clip(lower=overall / 100)), known.index)
    sizes.loc[[not nace.span(row) and row != NET_OTHER_TAXES for row in sizes.index]] *= 10
    for column in sizes if diagonal else ():
        if span := nace.span(column):
            sizes[column] = [overall * (50 if span & nace.span(p) else 0.05) for p in sizes.index]
    if diagonal:
        usual = [nace.is_material(nace.span(p)) or nace.is_within(p, "G") for p in sizes.index]
        sizes[MARGINS] *= np.where(usual, 1, 1e-3)
    return sizes.to_numpy()


def _account(name: str, grid: Grid, filled: pd.DataFrame, notes: list[str]) -> list[str]:
    """Say how much of a table was estimated, and list the cells."""
    added = (filled - grid.values).abs()
    whole = filled.abs().to_numpy().sum()
    share = added.to_numpy().sum() / whole if whole else 1.0
    if share > _MOST_ESTIMATED:
        raise InputError(
            f"The {name} table is too incomplete: {share:.0%} of its value is not published. "
            "Download it with all products and industries, or take another year."
        )
    listing = (added > 0) | (grid.states == WITHHELD)
    if count := listing.to_numpy().sum():
        notes.append(
            f"The {name} table lacks {count} of its cells, {share:.2%} of its value "
            f"({grid.states.eq(WITHHELD).to_numpy().sum()} confidential). They are estimated from "
            "the published totals and the identities, and listed in the dataset's notes."
        )
    cells = filled.stack()[listing.stack()]
    return [f"{name}, {row}, {column}: {amount(value)}" for (row, column), value in cells.items()]


def _compare_output(supply: Grid, output: pd.DataFrame, notes: list[str]) -> None:
    published, total = supply.figure(ALL_PRODUCTS, ALL_INDUSTRIES), output.to_numpy().sum()
    if published and not _ACCOUNTED < total / published < 1 / _ACCOUNTED:
        notes.append(
            f"The cells of output add up to {amount(total)}, but the published total is "
            f"{amount(published)}. The cells are kept."
        )
