"""Find a table in a grid: its header, and whether it is long or a matrix."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.schema import Schema
from pipeline.sources import limits
from pipeline.sources.reading.grid import Grid
from pipeline.sources.reading.matching import SUM, Cell, CodeList, as_text, column_name
from pipeline.sources.wording import nearest, quoted

_STUBS = 3  # an unnamed column of codes is looked for among the first ones


@dataclass(frozen=True)
class Layout:
    """Where a schema's columns are. In a matrix, the codes of the column `top` are the header."""

    header: int  # the position of its row in the grid
    columns: Mapping[str, int]
    others: Mapping[str, int] = field(default_factory=dict)  # named, but not in the schema
    top: str = ""
    assumed: bool = False  # nothing but custom says which way round the matrix is


def find_layout(grid: Grid, schema: Schema, lists: Mapping[str, CodeList]) -> Layout:
    """The layout of the table. A fault quotes a cell only from a row known to be the header."""
    required = [column.name for column in schema.columns if not column.optional]
    width = max(map(len, grid.rows), default=0)
    limits.refuse_above(width, limits.TABLE_COLUMNS, grid.name, "columns")
    limits.refuse_above(
        width * len(grid.rows),
        2 * limits.TABLE_CELLS,
        grid.name,
        "cells, with those that short rows leave out",
    )
    header: list[str] = []
    for position, row in enumerate(grid.rows[: limits.HEADER_ROWS]):
        names = [column_name(cell) for cell in row]
        if schema.value_heading in filter(None, names) and "value" not in names:
            names[names.index(schema.value_heading)] = "value"
        if set(required) <= set(names):
            return _long(grid, schema, position, names)
        if len(set(required) & set(names)) > len(set(required) & set(header)):
            header = names
    value = value_column(schema)
    if value and value not in header and (layout := _matrix(grid, schema, lists)):
        return layout
    missing = [name for name in required if name not in header]
    if len(missing) == len(required):
        raise InputError(
            f"{grid.name}: no header found. Name the columns {', '.join(required)} in a row above "
            "the data, separated by commas, semicolons or tabs."
        )
    others = [
        name for name in header if re.fullmatch(r"[a-z_]+", name) and name not in schema.names
    ]
    guesses = {name: nearest(name, others, cutoff=0.7) for name in missing}
    hints = "".join(
        f" Is {quoted(guess)} meant as {name}?" for name, guess in guesses.items() if guess
    )
    raise InputError(
        f"{grid.name}: the header has no column {listed(missing)}. "
        f"The table needs {', '.join(required)}.{hints}"
    )


def _long(grid: Grid, schema: Schema, position: int, names: list[str]) -> Layout:
    where = f"{grid.name}, line {grid.lines[position]}"
    columns: dict[str, int] = {}
    others: dict[str, int] = {}
    absent = [name for name in schema.names if name not in names]
    for index, (name, cell) in enumerate(zip(names, grid.rows[position], strict=True)):
        if name in columns or as_text(cell) in others:
            raise InputError(f"{where}: two columns are named {quoted(name)}. Keep one of them.")
        if name in schema.names:
            columns[name] = index
        elif meant := nearest(name, absent, cutoff=0.8):
            raise InputError(
                f"{where}: the column {quoted(cell)} looks like {meant}. "
                f"Name it {meant}, or something else if it is not."
            )
        elif name:
            others[as_text(cell)] = index
    return Layout(position, columns, others)


def value_column(schema: Schema) -> str | None:
    """The column that a matrix would spread out, if the table can be a matrix."""
    rest = [c for c in schema.columns if not c.optional and c.kind != "code"]
    if len(rest) == 1 and rest[0].kind == "number" and len(_axes(schema)) > 1:
        return rest[0].name
    return None


def _axes(schema: Schema) -> list[str]:
    return [c.name for c in schema.columns if c.kind == "code" and not c.optional]


def _matrix(grid: Grid, schema: Schema, lists: Mapping[str, CodeList]) -> Layout | None:
    """The reading of the grid as a matrix that recognises most codes."""
    readings = [
        reading
        for position in range(min(len(grid.rows), limits.HEADER_ROWS))
        for reading in _readings(grid, schema, lists, position)
    ]
    if not readings:
        return None
    merit, best = max(readings, key=lambda reading: reading[0])
    rivals = [r for m, r in readings if m == merit and r.header == best.header and r is not best]
    if not rivals:
        return best
    if schema.required:  # its identities will tell if custom is wrong
        return Layout(best.header, best.columns, top=best.top, assumed=True)
    raise InputError(
        f"{grid.name}, line {grid.lines[best.header]}: the codes along the top may be {best.top} "
        f"or {rivals[0].top}. Write in the corner cell which of the two runs down the side."
    )


def _readings(
    grid: Grid, schema: Schema, lists: Mapping[str, CodeList], position: int
) -> Iterator[tuple[tuple[float, int], Layout]]:
    """Each way to take one row as the header of a matrix, with its merit."""
    row, body = grid.rows[position], grid.rows[position + 1 :][: limits.CODES["products"]]
    corners = [column_name(re.split(r"[\\/]", as_text(cell))[0].strip()) for cell in row[:10]]
    named = {name: corners.index(name) for name in schema.names if name in corners}
    for top in reversed(_axes(schema)):
        unnamed = [name for name in _axes(schema) if name != top and name not in named]
        if len(unnamed) > 1 or (unnamed and top not in lists and unnamed[0] not in lists):
            continue
        stubs = {name: index for name, index in named.items() if name != top}
        free = [index for index in range(min(_STUBS, len(row))) if index not in stubs.values()]
        if unnamed:
            if not _may_be_corner(row, free, lists.get(unnamed[0])):
                continue
            free = [i for i in free if not _recognised([row[i]], lists.get(top))]
            merits = [_recognised(_column(body, i), lists.get(unnamed[0])) for i in free]
            if not any(merits):
                continue
            stubs[unnamed[0]] = free[merits.index(max(merits))]
        along = [cell for cell in row[max(stubs.values()) + 1 :] if as_text(cell)]
        along = [c for c in along if not re.fullmatch(f"{SUM}|label|name", as_text(c).casefold())]
        if _are_codes(along, lists.get(top), schema):
            down = sum(_recognised(_column(body, i), lists.get(n)) for n, i in stubs.items())
            merit = _recognised(along, lists.get(top)) + down
            yield (merit, -len(unnamed)), Layout(position, stubs, top=top)


def _may_be_corner(row: Sequence[Cell], free: list[int], codes: CodeList | None) -> bool:
    """A row that starts with a code is a row of figures."""
    return bool(free) and not _recognised([row[free[0]]], codes)


def _are_codes(cells: list[Cell], codes: CodeList | None, schema: Schema) -> bool:
    if codes:
        return 2 * _recognised(cells, codes) > len(set(cells))
    misspelt = any(nearest(as_text(cell), schema.names, cutoff=0.6) for cell in cells[:20])
    return not misspelt and 2 * _recognised(cells, None) == len(cells) > 1


def _column(rows: Sequence[Sequence[Cell]], index: int) -> list[Cell]:
    return [row[index] for row in rows if index < len(row)]


def _recognised(cells: Sequence[Cell], codes: CodeList | None) -> float:
    """How many different codes the cells hold. With no list, what looks like one counts half."""
    if codes:
        return len({match for cell in set(cells) for match in codes.matches(cell)[:1]})
    texts = {as_text(cell) for cell in cells}
    return sum(bool(re.fullmatch(r"[A-Z_]{1,5}|\S{0,20}[0-9]\S{0,20}", text)) for text in texts) / 2
