"""Put the blocks of a recipe's national tables together, as one set of published tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.names import plain
from pipeline.sources.national.output import same_lines
from pipeline.sources.national.published import IMPORTS, USE_IMPORTS, Published, added, total
from pipeline.sources.recipes.blocks import Block, Side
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
from pipeline.sources.wording import amount, quoted

_ROWS = "primary"
_RESERVED = {*PRIMARY, *SUPPLY_ACCOUNTS, *USERS, codes.INFLOWS, codes.OUTFLOWS}


@dataclass(frozen=True)
class _Listing:
    """All products or all industries, and the codes among them of each block's lines."""

    labels: pd.Series
    by_block: Sequence[list[str]]


def assembled(
    recipe: Recipe, blocks: Sequence[Block], notes: list[str]
) -> tuple[Published, Mapping[str, pd.DataFrame]]:
    """The sums of the blocks, and the withheld cells of `supply`, `use` and `primary`."""
    products = _listing(blocks, [block.down for block in blocks], notes)
    industries = _listing(blocks, [block.across for block in blocks], notes)
    held = {block.table.holds for block in blocks}
    if products.labels.empty or industries.labels.empty or held.isdisjoint((USE, DOMESTIC_USE)):
        raise InputError(
            f"{recipe.name} has no use table with products and industries. Add a [[national]] that "
            'holds "use", with rows.products and columns.industries.'
        )
    found = _summed(blocks, [block.values for block in blocks], products, industries)
    withheld = _summed(blocks, [block.withheld for block in blocks], products, industries)
    supply, primary = found[SUPPLY], found[_ROWS]
    for column in (IMPORTS, *codes.IMPORTS):
        if (imported := total(supply, column).sum()) < 0:
            supply[column] = -supply[column]
            notes.append(f"Imports, {amount(-imported)}, are published as a negative use.")
    layers = {name: found[holds] for holds, name in LAYERS.items() if holds in found}
    if USE_IMPORTS in layers:
        if DOMESTIC_USE in held and IMPORTS not in primary.index:
            primary.loc[IMPORTS] = layers[USE_IMPORTS].sum()
        if not total(supply, IMPORTS, *codes.IMPORTS).any():
            supply = added(supply, IMPORTS, layers[USE_IMPORTS].sum(axis=1))
    tables = Published(
        industries=industries.labels.to_frame("label"),
        products=products.labels.to_frame("label").assign(kind=""),
        supply=supply,
        use=found[USE],
        primary=primary,
        layers=layers,
        producers_prices=recipe.producers_prices,
    )
    return tables, {name: withheld[name] > 0 for name in (SUPPLY, USE, _ROWS)}


def _listing(blocks: Sequence[Block], sides: Sequence[Side], notes: list[str]) -> _Listing:
    """The first block gives the codes. A line that only a later one has is added."""
    whole, by_block = pd.Series(dtype=object), []
    for block, side in zip(blocks, sides, strict=True):
        own = side.entries
        same = _same(block, own, whole, notes) if len(own) and len(whole) else {}
        names = [same.get(code, code + "_" * (code in _RESERVED)) for code in own.index]
        labels = own.set_axis(names)
        whole = pd.concat([whole, labels.drop(whole.index, errors="ignore")])
        whole = whole.mask(whole == "", labels.reindex(whole.index)).fillna("")
        by_block.append(names)
    return _Listing(whole, by_block)


def _same(block: Block, own: pd.Series, whole: pd.Series, notes: list[str]) -> dict[str, str]:
    same = same_lines(own, whole)
    if 2 * len(same) < min(len(own), len(whole)):
        raise InputError(
            f"{block.table.name}, in {block.where}: {listed(map(quoted, own.index), 3)} are not "
            f"the codes of the tables before it, {listed(map(quoted, whole.index), 3)}. Give "
            "code_row or code_column, and check that products and industries are on the right side."
        )
    unlike = [
        f"{quoted(code)} for {quoted(other)}"
        for code, other in same.items()
        if plain(code) not in plain(other)
        and plain(other) not in plain(code)
        and plain(own[code] or code) != plain(whole[other] or other)
    ]
    if unlike:
        notes.append(f"In {block.where}, lines are matched by their order: {listed(unlike, 3)}.")
    return dict(same.items())


def _summed(
    blocks: Sequence[Block], cells: Sequence[object], products: _Listing, industries: _Listing
) -> dict[str, pd.DataFrame]:
    """Each matrix, from one array for each block."""
    makers = list(industries.labels.index)
    further = [a for a in USERS if any(a in block.across.accounts for block in blocks)]
    users = list(dict.fromkeys([*makers, *codes.FINAL_USES, *further]))
    found: dict[str, pd.DataFrame] = defaultdict(pd.DataFrame)
    for block, values, down, across in zip(
        blocks, cells, products.by_block, industries.by_block, strict=True
    ):
        index, columns = [*down, *block.down.accounts], [*across, *block.across.accounts]
        frame = pd.DataFrame(values, index, columns, dtype=float)
        for name, part in _parts(block.table.holds, frame, len(down), users):
            # Output may well stand in two tables, and counts once.
            before = found[name]
            part = part.drop(index=before.index.intersection([codes.OUTPUT]), errors="ignore")
            part = part.drop(columns=before.columns.intersection([codes.OUTPUT]), errors="ignore")
            found[name] = before.add(part, fill_value=0.0) if part.size else before
    in_supply = [
        *(i for i in makers if i in found[SUPPLY]),
        *found[SUPPLY].columns.difference(makers),
    ]
    shapes = {_ROWS: (found[_ROWS].index, users), SUPPLY: (products.labels.index, in_supply)}
    matrices = {}
    for name, matrix in found.items():
        index, columns = shapes.get(name, (products.labels.index, users))
        matrices[name] = matrix.reindex(index=index, columns=columns).astype(float).fillna(0.0)
    return matrices


def _parts(
    holds: str, frame: pd.DataFrame, products: int, users: Sequence[str]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The matrices that a block belongs to. Its first rows are the `products`."""
    body, rows = frame.iloc[:products], frame.iloc[products:].filter(users)
    if holds in LAYERS:
        yield holds, body.filter(users)
    elif holds == SUPPLY:
        yield SUPPLY, body
        yield _ROWS, rows.filter([codes.OUTPUT], axis=0)
    else:
        yield USE, body.filter(users)
        yield SUPPLY, body.drop(columns=users, errors="ignore")
        yield _ROWS, rows
