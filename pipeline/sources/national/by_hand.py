"""A dataset made by hand, whose national tables may still have a publisher's shape."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from pipeline.accounts import codes, isic
from pipeline.accounts.errors import InputError
from pipeline.accounts.schema import Schema
from pipeline.sources.national import published
from pipeline.sources.national.accounts import without_totals
from pipeline.sources.national.convert import completed, converted, long_tables
from pipeline.sources.national.margins import unmade_margins
from pipeline.sources.national.output import with_make_matrix
from pipeline.sources.national.published import USE_IMPORTS, USE_TAXES, Published
from pipeline.sources.reading.matching import Known
from pipeline.sources.wording import Findings

NEEDED = ("industries", "products", "use", "primary_inputs")
LAYERS = (USE_IMPORTS, USE_TAXES, "use_margins")
_USES = ("use", *LAYERS, "primary_inputs")
_FURTHER_CODES = {
    ("supply", "account"): published.SUPPLY_COLUMNS,
    ("primary_inputs", "component"): published.PRIMARY_ROWS,
    **{(name, "account"): published.USE_COLUMNS for name in _USES},
}
TABLES = (*NEEDED, "supply", *_USES)


def further_codes(known: Known) -> Mapping[tuple[str, str], tuple[str, ...]]:
    """The publishers' accounts, by table and column. None, if an industry has such a code."""
    taken = {*published.SUPPLY_COLUMNS, *published.USE_COLUMNS}
    margins = set(known.get("margin", ())) - {published.MARGINS}
    return {} if taken & {*known.get("industry", ()), *margins} else _FURTHER_CODES


def widened(schema: Schema, known: Known) -> Schema:
    """The schema of a table, with the accounts that publishers have."""
    further = further_codes(known)
    columns = [
        replace(column, choices=(*column.choices, *further.get((schema.name, column.name), ())))
        for column in schema.columns
    ]
    return replace(schema, columns=tuple(columns))


def stands_alone(tables: Mapping[str, pd.DataFrame]) -> bool:
    """Whether the use table has the imports or the output too, and so needs no supply table."""
    named = [tables[name][column] for name, column in _FURTHER_CODES if name in tables]
    return any(column.isin([published.IMPORTS, codes.OUTPUT]).any() for column in named)


def in_dataset_shape(
    tables: Mapping[str, pd.DataFrame], known: Known, producers_prices: bool, found: Findings
) -> dict[str, pd.DataFrame] | None:
    """The tables that conversion changes: none, if they have a dataset's shape. None on a fault."""
    further = further_codes(known)
    if not further or not ("supply" in tables or stands_alone(tables)):
        return {}
    own = set(known.get("margin", ()))
    is_further: dict[str, pd.Series] = {}
    for name, column in (key for key in further if key[0] in tables):
        rows = tables[name][column].isin(set(further[name, column]) - own)
        is_further[name] = rows | is_further.get(name, False)
    supply = tables.get("supply", pd.DataFrame(columns=["account", "value"]))
    has_negative_margins = (supply["account"].isin(own) & (supply["value"] < 0)).any()
    if not has_negative_margins and not any(rows.any() for rows in is_further.values()):
        return {}
    notes: list[str] = []
    try:
        given = without_totals(_published(tables, producers_prices, notes), notes)
        if given.output.any(axis=None):
            given = with_make_matrix(given, notes)
        if _has_further_accounts(given) or unmade_margins(given):
            changed = _changed(tables, given, converted(completed(given, notes), notes))
        else:  # there were only totals
            changed = {name: tables[name][~rows] for name, rows in is_further.items()}
    except InputError as error:
        found.faults.extend(f"supply, use and primary_inputs: {fault}" for fault in error.faults)
        return None
    found.notes.extend(notes)
    return changed


def _has_further_accounts(tables: Published) -> bool:
    matrices = (tables.supply, tables.use, tables.primary)
    named = {account for matrix in matrices for account in matrix.columns[matrix.any()]}
    named -= set(tables.products.index[tables.is_margin])
    is_row = tables.primary.index.isin(published.PRIMARY_ROWS).any()
    return is_row or not named.isdisjoint((*published.SUPPLY_COLUMNS, *published.USE_COLUMNS))


def _changed(
    tables: Mapping[str, pd.DataFrame], given: Published, result: Published
) -> dict[str, pd.DataFrame]:
    changed = {n: _with_lines(rows, tables.get(n)) for n, rows in long_tables(result).items()}
    new = result.products.drop(index=given.products.index).rename_axis("code").reset_index()
    new = new[["code", "label", "kind"]].set_axis([0] * len(new))
    changed["products"] = pd.concat([tables["products"], new]).fillna("")
    return {
        name: rows.astype({column: "str" for column in rows if column != "value"})
        for name, rows in changed.items()
    }


def _published(
    tables: Mapping[str, pd.DataFrame], producers_prices: bool, notes: list[str]
) -> Published:
    industries, products = (tables[name].set_index("code") for name in ("industries", "products"))
    named = [tables[name]["account"] for name in _USES if name in tables]
    users = [*industries.index, *codes.FINAL_USES, *pd.concat(named).unique()]
    users = list(dict.fromkeys(users))

    def matrix(rows: pd.DataFrame, down: str = "product") -> pd.DataFrame:
        cells = rows.pivot(index=down, columns="account", values="value").fillna(0.0)
        return cells.reindex(products.index, fill_value=0.0) if down == "product" else cells

    def by_user(rows: pd.DataFrame, down: str = "product") -> pd.DataFrame:
        return matrix(rows, down).reindex(columns=users, fill_value=0.0)

    def spans(entries: pd.DataFrame) -> pd.Series:
        stated = entries.get("isic", pd.Series("", entries.index))
        return isic.spans_of(entries["label"], stated.map(isic.span_of).to_dict())[0]

    primary = by_user(tables["primary_inputs"], "component")
    if "tourism" in tables and (is_tourism := primary.index.isin(published.TOURISM)).any():
        primary.loc[is_tourism, primary.columns.difference(industries.index)] = 0.0
        notes.append("The table tourism is used in the place of the rows P33 and P34.")
    by_margin = tables["use_margins"].groupby("margin") if "use_margins" in tables else ()
    return Published(
        industries=industries[["label"]].assign(span=spans(industries)),
        products=products[["label", "kind"]].assign(span=spans(products)),
        supply=matrix(tables["supply"])
        if "supply" in tables
        else pd.DataFrame(index=products.index),
        use=by_user(tables["use"]),
        primary=primary,
        layers={name: by_user(tables[name]) for name in (USE_IMPORTS, USE_TAXES) if name in tables},
        use_margins={margin: by_user(rows) for margin, rows in by_margin},
        producers_prices=producers_prices,
    )


def _with_lines(rows: pd.DataFrame, before: pd.DataFrame | None) -> pd.DataFrame:
    """Index each cell by its line in the user's file, so that later faults can name it."""
    keys = [column for column in rows if column != "value"]
    lines = (
        {}
        if before is None
        else dict(zip(map(tuple, before[keys].to_numpy()), before.index, strict=True))
    )
    return rows.set_axis(
        pd.Index([lines.get(tuple(k), 0) for k in rows[keys].to_numpy()], name="line")
    )
