"""Undo in SQL what spreadsheets did to an extract: changed codes, and rows of totals."""

import re
from typing import TYPE_CHECKING

import pyarrow as pa

from pipeline.accounts.schema import Schema
from pipeline.sources.reading.matching import (
    NOTHING,
    SUM,
    TOTAL,
    CodeList,
    Known,
    code_list,
    code_lists,
)
from pipeline.store.duck import identifier, literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_REGISTER = "register"
_IDENTIFIERS = ("firm", "supplier", "customer")
_MOST_CODES = 200_000  # distinct codes of one column that are matched to its list
_ZERO_LED = "firm LIKE '0%' AND regexp_full_match(firm, '[0-9]+')"


def repaired(connection: "DuckDBPyConnection", rows: str, schema: Schema, known: Known) -> str:
    """The query `rows` with its codes restored where that is unambiguous, and without its totals.

    A clean extract gets no join, and so costs nothing more to query.
    """
    lists = code_lists(schema.columns, known)
    lists |= {n: code_list(known[n]) for n in schema.names if n in known and n not in lists}
    cells = {name: f"r.{identifier(name)}" for name in schema.names}
    joins, kept = [], [_no_total(schema)]
    for name in schema.names:
        table = identifier(f"{schema.name} {name} restored")
        if name in lists:
            changes, totals = _code_changes(connection, rows, name, lists[name])
            kept += [f"{cells[name]} IS DISTINCT FROM {literal(total)}" for total in totals]
            if restored := bool(changes):
                _store(connection, table, changes)
        else:
            restored = name in _IDENTIFIERS and _match_register(
                connection, rows, schema, name, table
            )
        if restored:
            joins.append(f"LEFT JOIN {table} ON {table}.written = {cells[name]}")
            cells[name] = f"if({table}.written IS NULL, {cells[name]}, {table}.code)"
    columns = ", ".join(f"{cell} AS {identifier(name)}" for name, cell in cells.items())
    return f"SELECT {columns} FROM ({rows}) r {' '.join(joins)} WHERE {' AND '.join(kept)}"


def _no_total(schema: Schema) -> str:
    """A total has a word for it in one column of codes, and nothing in the others."""
    codes = [f"r.{identifier(c.name)}" for c in schema.columns if c.kind == "code"]
    if len(codes) < 2:
        return "true"
    empty = " + ".join(f"({cell} IS NULL)::INT" for cell in codes)
    word = f"regexp_full_match(lower(coalesce({', '.join(codes)})), {literal(TOTAL)})"
    usual = f"{codes[0]} IS NOT NULL AND {codes[1]} IS NOT NULL"
    return f"if({usual}, true, NOT ({empty} = {len(codes) - 1} AND {word}))"


def _code_changes(
    connection: "DuckDBPyConnection", rows: str, name: str, codes: CodeList
) -> tuple[dict[str, str | None], list[str]]:
    """What each miswritten code of a column stands for, and the words that stand for a total."""
    column = identifier(name)
    query = (
        f"SELECT DISTINCT {column} FROM ({rows}) WHERE {column} IS NOT NULL "
        f"ORDER BY 1 LIMIT {_MOST_CODES}"
    )
    changes: dict[str, str | None] = {}
    totals = []
    for (written,) in connection.execute(query).fetchall():
        if written in codes.exact:
            continue
        if len(matches := codes.matches(written)) == 1:
            changes[written] = matches[0]
        elif written.casefold() in NOTHING:
            changes[written] = None
        elif re.fullmatch(SUM, written.casefold()) and "\0" not in written:
            totals.append(written)
    return changes, totals


def _store(connection: "DuckDBPyConnection", table: str, changes: dict[str, str | None]) -> None:
    columns = {"written": list(changes), "code": list(changes.values())}
    connection.register(
        "irio_changes", pa.table({n: pa.array(c, pa.string()) for n, c in columns.items()})
    )
    connection.execute(f"CREATE OR REPLACE TEMP TABLE {table} AS FROM irio_changes")
    connection.unregister("irio_changes")


def _match_register(
    connection: "DuckDBPyConnection", rows: str, schema: Schema, name: str, table: str
) -> bool:
    """Match identifiers to the register's, if only one of the two files has kept leading zeros."""

    def holds(query: str) -> bool:
        return bool(connection.execute(f"{query} LIMIT 1").fetchall())

    is_open = f"FROM duckdb_views() WHERE temporary AND view_name = '{_REGISTER}'"
    if schema.name == _REGISTER or not holds(is_open):
        return False
    own = f"(SELECT {identifier(name)} AS firm FROM ({rows}))"
    sides = [source for source in (_REGISTER, own) if holds(f"FROM {source} WHERE {_ZERO_LED}")]
    if len(sides) != 1:
        return False
    full, bare = ("code", "written") if sides == [_REGISTER] else ("written", "code")
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE {table} AS "
        f"SELECT ltrim(firm, '0') AS {bare}, min(firm) AS {full} FROM {sides[0]} "
        f"GROUP BY 1 HAVING min(firm) = max(firm) AND bool_and({_ZERO_LED})"
    )
    return True
