"""Put a recipe's national tables together, and convert them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.sources.importing import isic
from pipeline.sources.importing.names import plain
from pipeline.sources.importing.sums import find_sums
from pipeline.sources.national import published
from pipeline.sources.national.closing import closed
from pipeline.sources.national.convert import completed, converted, without_empty_lines
from pipeline.sources.national.layers import reconciled
from pipeline.sources.national.output import own_products
from pipeline.sources.national.published import IMPORTS, USE_IMPORTS, Published, added, total
from pipeline.sources.national.withheld import with_withheld_cells
from pipeline.sources.reading.matching import TOTAL
from pipeline.sources.recipes.blocks import Block, read_block
from pipeline.sources.recipes.lines import Line, pick, pick_all
from pipeline.sources.recipes.recipe import (
    DOMESTIC_USE,
    LAYERS,
    PRIMARY,
    SUPPLY,
    SUPPLY_ACCOUNTS,
    USE,
    USERS,
    Recipe,
)
from pipeline.sources.recipes.sheets import MisfitError, Shelf
from pipeline.sources.wording import amount, quoted

_ROWS = "primary"
_PARTS = (*codes.VALUE_ADDED_PARTS, published.NET_OTHER_TAXES, published.GROSS_SURPLUS)
_RESERVED = {*PRIMARY, *SUPPLY_ACCOUNTS, *USERS, codes.INFLOWS, codes.OUTFLOWS}


def national(recipe: Recipe, shelf: Shelf, notes: list[str]) -> tuple[Published, bool]:
    """The converted tables, and whether their ISIC divisions are known rather than guessed."""
    blocks, faults = [], []
    for table in recipe.national:
        try:
            what = f"national {table.holds.replace('_', ' ')}"
            blocks += shelf.find(table, partial(read_block, table=table, year=shelf.year), what)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*dict.fromkeys(faults))
    tables, withheld = _assembled(recipe, blocks, notes)
    tables, is_known = _classified(recipe, _without_sums(tables, notes), notes)
    tables = _with_value_added(tables, recipe, notes)
    left_out = "; ".join(
        f"{listed(quoted(line.title) for line in lines)} in {block.where}"
        for block in blocks
        if (
            lines := [
                x
                for x in (*block.down.left_out, *block.across.left_out)
                if not re.fullmatch(TOTAL, plain(x.title))
            ]
        )
    )
    remedy = f"Check in {recipe.name} that each line counts once, with the right sign."
    if left_out:
        notes.append(f"The recipe does not use {left_out}.")
        remedy += f" It does not use {left_out}."
    try:
        tables = with_withheld_cells(tables, completed(tables, notes), withheld, notes)
        tables = converted(reconciled(closed(tables, "", notes), {}, notes), notes)
    except InputError as error:
        raise InputError(*(f"{fault.strip()} {remedy}" for fault in error.faults)) from None
    return without_empty_lines(tables), is_known


def _aligned(
    blocks: Sequence[Block], side: str, notes: list[str]
) -> tuple[pd.Series, list[list[str]]]:
    """The labels of all products or all industries, and each block's codes among them."""
    whole, found = pd.Series(dtype=object), []
    for block in blocks:
        own = getattr(block, side).entries
        same = {}
        if len(own) and len(whole):
            frames = [
                pd.DataFrame({"label": e, "span": [frozenset()] * len(e)}) for e in (own, whole)
            ]
            pairs = own_products(*frames)
            pairs = pairs[pairs.any(axis=1) & ~pairs.duplicated()]
            same = pairs.idxmax(axis=1).to_dict()
            if 2 * len(same) < min(len(own), len(whole)):
                raise InputError(
                    f"{block.table.name}, in {block.where}: {listed(map(quoted, own.index), 3)} are "
                    f"not the codes of the tables before it, {listed(map(quoted, whole.index), 3)}. "
                    "Say where the codes are, and whether they are products or industries."
                )
            if ordered := [
                f"{quoted(a)} for {quoted(b)}"
                for a, b in same.items()
                if plain(a) not in plain(b)
                and plain(b) not in plain(a)
                and plain(own[a] or a) != plain(whole[b] or b)
            ]:
                notes.append(
                    f"In {block.where}, {listed(ordered, 3)} is taken by its code or its place."
                )
        names = [same.get(code, code + "_" * (code in _RESERVED)) for code in own.index]
        labels = own.set_axis(names)
        whole = pd.concat([whole, labels.drop(whole.index, errors="ignore")])
        whole = whole.mask(whole == "", labels.reindex(whole.index)).fillna("")
        found.append(names)
    return whole, found


def _assembled(
    recipe: Recipe, blocks: Sequence[Block], notes: list[str]
) -> tuple[Published, dict[str, pd.DataFrame]]:
    """The sums of the blocks, and for supply, use and the primary rows, the withheld cells."""
    products, rows = _aligned(blocks, "down", notes)
    industries, columns = _aligned(blocks, "across", notes)
    if (
        products.empty
        or industries.empty
        or {b.table.holds for b in blocks}.isdisjoint((USE, DOMESTIC_USE))
    ):
        raise InputError(
            f"{recipe.name} has no use table with products and industries. Add a [[national]] that "
            'holds "use", with rows.products and columns.industries.'
        )
    users = [*industries.index, *codes.FINAL_USES]
    users += [a for a in USERS if a not in users and any(a in b.across.accounts for b in blocks)]

    def summed(cells: str) -> dict[str, pd.DataFrame]:
        found = {SUPPLY: pd.DataFrame(index=products.index), _ROWS: pd.DataFrame(columns=users)}
        for block, down, across in zip(blocks, rows, columns, strict=True):
            index = [*down, *block.down.accounts], [*across, *block.across.accounts]
            frame = pd.DataFrame(getattr(block, cells), *index, dtype=float)
            body, holds = frame.iloc[: len(down)], block.table.holds
            if holds == SUPPLY:
                parts = {
                    SUPPLY: body,
                    _ROWS: frame.iloc[len(down) :, : len(across)].filter([codes.OUTPUT], axis=0),
                }
            elif holds in LAYERS:
                parts = {holds: body.filter(users)}
            else:
                parts = {USE: body.filter(users), SUPPLY: body.drop(columns=users, errors="ignore")}
                parts[_ROWS] = frame.iloc[len(down) :].filter(users)
            for name, part in parts.items():
                # Output may well stand in two tables, and counts once.
                before = found.get(name, pd.DataFrame())
                part = part.drop(index=before.index.intersection([codes.OUTPUT]), errors="ignore")
                part = part.drop(
                    columns=before.columns.intersection([codes.OUTPUT]), errors="ignore"
                )
                found[name] = before.add(part, fill_value=0.0) if part.size else before
        return {
            name: matrix.reindex(
                index=matrix.index if name == _ROWS else products.index,
                columns=[
                    *industries.index.intersection(matrix.columns),
                    *matrix.columns.difference(industries.index),
                ]
                if name == SUPPLY
                else users,
            )
            .astype(float)
            .fillna(0.0)
            for name, matrix in found.items()
        }

    found = summed("values")
    supply, primary = found[SUPPLY], found[_ROWS]
    for column in (IMPORTS, *codes.IMPORTS):
        if total(supply, column).sum() < 0:
            supply[column] = -supply[column]
            notes.append(
                f"Imports ({column}), {amount(supply[column].sum())}, are published as negative uses."
            )
    layers = {name: found[holds] for holds, name in LAYERS.items() if holds in found}
    if USE_IMPORTS in layers:
        if any(b.table.holds == DOMESTIC_USE for b in blocks) and IMPORTS not in primary.index:
            primary.loc[IMPORTS] = layers[USE_IMPORTS].sum()
        if not total(supply, IMPORTS, *codes.IMPORTS).any():
            supply = added(supply, IMPORTS, layers[USE_IMPORTS].sum(axis=1))
    tables = Published(
        industries=industries.to_frame("label"),
        products=products.to_frame("label").assign(kind=""),
        supply=supply,
        use=found[USE],
        primary=primary,
        layers=layers,
        producers_prices=recipe.producers_prices,
    )
    masks = summed("withheld")
    return tables, {
        name: masks[key] > 0 for name, key in (("supply", SUPPLY), ("use", USE), ("primary", _ROWS))
    }


def _without_sums(tables: Published, notes: list[str]) -> Published:
    """Set aside the totals and subtotals that stand among the products and the industries."""
    industries = tables.industries.index
    lines = {
        "products": (tables.products, pd.concat([tables.supply, tables.use], axis=1)),
        "industries": (tables.industries, pd.concat([tables.output, tables.use[industries]]).T),
    }
    sums = {}
    for name, (entries, cells) in lines.items():
        named = [
            c for c, label in entries["label"].items() if re.fullmatch(TOTAL, (label or c).lower())
        ]
        sums[name] = [*named, *find_sums(cells.drop(index=named))]
        if sums[name]:
            notes.append(
                f"Among the {name}, {listed(map(quoted, sums[name]))} is a sum of others, and is set aside."
            )

    def narrowed(matrix: pd.DataFrame) -> pd.DataFrame:
        return matrix.drop(columns=sums["industries"], errors="ignore")

    return replace(
        tables,
        industries=tables.industries.drop(index=sums["industries"]),
        supply=narrowed(tables.supply),
        use=narrowed(tables.use),
        primary=narrowed(tables.primary),
        layers={name: narrowed(layer) for name, layer in tables.layers.items()},
    ).on_products(tables.products.index.drop(sums["products"]))


def as_lines(entries: pd.DataFrame) -> list[Line]:
    return [Line((code, label)) for code, label in entries["label"].items()]


def _classified(recipe: Recipe, tables: Published, notes: list[str]) -> tuple[Published, bool]:
    """Give the products and industries their labels, where they lack them, and their divisions."""
    lists = {"industries": tables.industries.copy(), "products": tables.products.copy()}
    stated: dict[str, dict] = {name: {} for name in lists}
    for division, names in recipe.isic.items():
        for name in names:
            found = {kind: maybe(as_lines(entries), name) for kind, entries in lists.items()}
            if not any(found.values()):
                both = [*as_lines(tables.industries), *as_lines(tables.products)]
                pick_all(both, [name], "industry or product", f"{recipe.name}, [isic]")
            for kind, positions in found.items():
                for code in lists[kind].index[positions]:
                    stated[kind][code] = stated[kind].get(code, frozenset()) | isic.span_of(
                        division
                    )
    blank = [
        entries.assign(span=[frozenset()] * len(entries)) for entries in reversed(lists.values())
    ]
    own = own_products(*blank).pipe(lambda mask: mask[mask.any(axis=1)].idxmax(axis=1))
    signs = []
    for kind, entries in lists.items():
        given = pd.Series(
            {code: " ".join(text) for code, text in recipe.labels.items()}, dtype=object
        )
        entries["label"] = given.reindex(entries.index).fillna(entries["label"])
        if kind == "products":  # a product is like the industry that has its code
            makers = lists["industries"].loc[own].set_axis(own.index).reindex(entries.index)
            entries["label"] = entries["label"].mask(
                entries["label"] == "", makers["label"].fillna("")
            )
            if stated["industries"] and not isic.are_isic(entries.index):
                stated[kind] = makers["span"].dropna().to_dict() | stated[kind]
        entries["span"], sign = isic.spans_of(entries["label"], stated[kind])
        signs.append(sign)
    if isic.BY_LABELS in signs:
        notes.append(
            "The codes are not of ISIC, so each line's section is guessed from its label. That "
            "decides what is a good, who trades, and what government consumes collectively. Check "
            "products.csv and industries.csv, or give the divisions under [isic]."
        )
    elif isic.BY_CODES in signs:
        notes.append(
            "The codes are read as ISIC Rev. 4, by their first two digits or their letter."
        )
    return replace(tables, **lists), signs[0] != isic.BY_LABELS


def maybe(lines: Sequence[Line], name: str) -> list[int]:
    try:
        return pick(lines, name, "")
    except MisfitError:
        return []


def _with_value_added(tables: Published, recipe: Recipe, notes: list[str]) -> Published:
    """Value added as its parts or as one row, with subsidies below zero."""
    rows, industries = tables.primary.T.copy(), tables.industries.index
    if total(rows, codes.OTHER_SUBSIDIES).sum() > 0:
        rows[codes.OTHER_SUBSIDIES] *= -1
        notes.append(
            f"Other subsidies, {amount(-rows[codes.OTHER_SUBSIDIES].sum())}, get a minus sign."
        )
    for whole, parts in (
        (published.GROSS_SURPLUS, [codes.DEPRECIATION, codes.OPERATING_SURPLUS]),
        (published.NET_OTHER_TAXES, [codes.OTHER_TAXES, codes.OTHER_SUBSIDIES]),
    ):
        if whole in rows and rows.columns.isin(parts).any():
            rows[whole] -= total(rows, *parts)
    parts = [name for name in _PARTS if name in rows]
    if codes.VALUE_ADDED in rows and parts:
        rest = rows.pop(codes.VALUE_ADDED) - total(rows, *parts)
        rest -= total(rows, codes.NET_TAXES) * tables.producers_prices
        rest = rest[industries]
        rows = added(rows, codes.OPERATING_SURPLUS, rest)
        if abs(rest).sum() > 1e-3 * total(rows, *parts).abs().sum():
            notes.append(
                f"What the named parts leave of value added, {amount(rest.sum())}, is surplus."
            )
    elif codes.VALUE_ADDED in rows and tables.producers_prices:
        rows[codes.VALUE_ADDED] -= total(rows, codes.NET_TAXES)[industries].reindex(
            rows.index, fill_value=0
        )
    elif codes.VALUE_ADDED not in rows and not parts:
        raise InputError(
            f"{recipe.name} names no row of value added. Name B1G, or its parts, among the rows of "
            "the use table."
        )
    final = rows.index.difference(industries)
    rows.loc[final, rows.columns.isin([*_PARTS, codes.VALUE_ADDED, codes.OUTPUT])] = 0.0
    return replace(tables, primary=rows.T)
