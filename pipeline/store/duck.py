"""DuckDB, opened so that it never contacts the network."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import duckdb


def connect(
    memory_limit_mb: int | None = None, spill: Path | None = None, database: Path | None = None
) -> "duckdb.DuckDBPyConnection":
    """Open `database`, or one in memory. Extensions are neither installed nor loaded on demand.

    Work beyond the memory limit goes to the folder `spill`. Without that folder nothing is spilled,
    so that no confidential row lands in the working directory.
    """
    import duckdb

    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "temp_directory": str(spill or ""),
    }
    if memory_limit_mb is not None:
        config["memory_limit"] = f"{memory_limit_mb}MB"
    connection = duckdb.connect(str(database or ":memory:"), config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


def literal(text: str | Path) -> str:
    """Quote text as an SQL string.

    >>> print(literal("l'eau"))
    'l''eau'
    """
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Quote the name of a table or a column.

    >>> print(identifier('a"b'))
    "a""b"
    """
    return '"' + name.replace('"', '""') + '"'


def file_literal(path: Path) -> str:
    """Quote a path for read_csv or read_parquet, which would expand its wildcards.

    >>> file_literal(Path("vat [2].csv")).endswith("vat [[]2].csv'")
    True
    """
    return literal("".join(f"[{c}]" if c in "*?[" else c for c in str(path.absolute())))
