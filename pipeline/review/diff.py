"""Two runs or releases: which inputs and settings differ, and the largest changes that followed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.publish.datapackage import WITHHELD_SETTINGS
from pipeline.review import terms
from pipeline.review.catalogue import scan
from pipeline.review.editions import Edition
from pipeline.store.atomic import checksum
from pipeline.store.cells import VALUE
from pipeline.store.duck import connect, identifier, literal
from pipeline.store.staged import READ

_RESULTS = {
    "balancing": "Supply less use after each balancing step",
    "regional_supply": "Supply in each region",
    "regional_use": "Use in each region",
    "trade": "Trade between regions",
    "iot": "The input-output table",
    "employment": "Employment",
}
_EARLY_RESULTS = {
    "output": ("production", "regional", "eqfiches"),
    "use": ("regional", "eqfiches"),
    "imbalances": ("initial", "eqfiches"),
    "flows": ("flows", *codes.BALANCING_STEPS, "triangular", "interregional"),
}
_EARLY_TITLES = {
    "output": "Output in each region",
    "use": _RESULTS["regional_use"],
    "imbalances": "Supply less use",
    "flows": _RESULTS["trade"],
}
_CODED = ("variable", "account", "component", "from_code", "to_code")  # columns with ESA codes
_DESCRIBED = ("title", "year", "unit", "synthetic", "code_version")
_NOISE = 1e-9  # a cell's relative change that is only floating-point error
_FLOOR = 1e-13  # the same, as a share of the table's largest cell
_ROWS_AT_ONCE = 5_000_000
_ORIGIN, _IMBALANCE = "from_region", "imbalance"


@dataclass(frozen=True)
class TableChange:
    """`moved` is the sum of absolute changes, and `size` the sum of absolute cells before."""

    name: str
    cells: int
    moved: float
    size: float
    largest: pd.DataFrame

    @property
    def is_early(self) -> bool:
        """Whether the table is a stage's, and not a result."""
        return self.name.rpartition(".")[0] not in ("", READ)

    @property
    def title(self) -> str:
        stage, _, table = self.name.rpartition(".")
        if stage == READ:
            return f"The dataset's table {table}"
        words = f"{_EARLY_TITLES[table]}, not yet final" if self.is_early else _RESULTS[table]
        return f"{words} ({self.name})"

    @property
    def legend(self) -> str:
        """The meaning of the ESA codes and the balancing steps among the largest changes."""
        steps = dict.fromkeys(self.largest.get("step", ()))
        entries = [f"{step}: {terms.BALANCING_STEPS[step]}." for step in steps]
        entries.append(terms.legend(self.largest.filter(_CODED).to_numpy().ravel()))
        return " ".join(entries).strip()


def causes(old: Edition, new: Edition) -> pd.DataFrame:
    """Every file, setting, heading and merge that differs, and the code."""
    rows = []
    files = old.about.get("inputs", {}), new.about.get("inputs", {})
    for name, before, after in _differences(*files):
        verdict = "added" if before is None else "removed" if after is None else "changed"
        rows.append(("input", name, verdict))
    alike = old.kind == new.kind
    parts = {
        "setting": [
            _flat(e.about.get("settings", {}), () if alike else WITHHELD_SETTINGS)
            for e in (old, new)
        ],
        "about": [{key: e.about.get(key) for key in _DESCRIBED} for e in (old, new)],
        "merge": [_flat(e.about.get("merges", {})) for e in (old, new)],
    }
    for kind, sides in parts.items():
        rows += [(kind, name, f"{_shown(a)} -> {_shown(b)}") for name, a, b in _differences(*sides)]
    if alike and old.about.get("code") != new.about.get("code"):
        rows.append(("code", "irio or its libraries", "changed"))
    return pd.DataFrame(rows, columns=["kind", "name", "change"])


def input_changes(old: Edition, new: Edition, most: int) -> list[TableChange]:
    """The changed figures of the dataset's tables. Only runs hold those."""
    names = [name for name in old.tables if name.startswith(f"{READ}.") and name in new.tables]
    valued = [
        n for n in names if all(VALUE in pq.read_schema(e.tables[n]).names for e in (old, new))
    ]
    changes = (_compared(name, old.tables[name], new.tables[name], most) for name in valued)
    return [change for change in changes if change.cells]


def result_changes(old: Edition, new: Edition, most: int) -> list[TableChange]:
    """The working-level tables or, if a run stopped short, the last stages that both have."""
    shared = old.tables.keys() & new.tables.keys()
    names = [name for name in _RESULTS if name in shared]
    if not names:
        for table, stages in _EARLY_RESULTS.items():
            names += [f"{stage}.{table}" for stage in stages if f"{stage}.{table}" in shared][-1:]
    return [_compared(name, old.tables[name], new.tables[name], most) for name in names]


def _flat(sections: Mapping[str, Any], without: tuple[str, ...] = ()) -> dict[str, Any]:
    return {
        f"{section}.{key}": value
        for section, values in sections.items()
        if section not in without
        for key, value in values.items()
    }


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    for key in sorted(old.keys() | new.keys()):
        if old.get(key) != new.get(key):
            yield key, old.get(key), new.get(key)


def _shown(value: object) -> str:
    return "(none)" if value is None else str(value)


def _compared(name: str, old: Path, new: Path, most: int) -> TableChange:
    try:
        if old.samefile(new) or checksum(old) == checksum(new):
            return TableChange(name, 0, 0.0, 0.0, pd.DataFrame())
        with connect() as connection:
            return _changed_cells(connection, name, old, new, most)
    except (OSError, pa.ArrowInvalid, duckdb.IOException, duckdb.InvalidInputException) as error:
        raise InputError(f"{old} or {new} cannot be read ({error}). Get a fresh copy.") from None


def _changed_cells(
    connection: duckdb.DuckDBPyConnection, name: str, old: Path, new: Path, most: int
) -> TableChange:
    """A large table is taken one origin at a time, so that it is never held whole."""
    schema, others = pq.read_schema(old), pq.read_schema(new).names
    columns = [c.name for c in schema if c.name in others and not pa.types.is_floating(c.type)]
    value = VALUE if VALUE in schema.names else _IMBALANCE
    keys = ", ".join(map(identifier, columns))
    connection.execute(
        f"""CREATE VIEW cells AS
        SELECT {keys}, {value} AS before, 0.0::DOUBLE AS after FROM {scan([old])}
        UNION ALL SELECT {keys}, 0.0::DOUBLE, {value} FROM {scan([new])}"""
    )
    sizes = (
        "SELECT count(*), coalesce(sum(abs(before)), 0), coalesce(max(abs(before)), 0) FROM cells"
    )
    rows, size, peak = connection.execute(sizes).fetchall()[0]
    slices = ["true"]
    if rows > _ROWS_AT_ONCE and _ORIGIN in columns:
        found = connection.execute(f"SELECT DISTINCT {_ORIGIN} FROM cells").fetchall()
        slices = [
            f"{_ORIGIN} IS NULL" if o is None else f"{_ORIGIN} = {literal(o)}" for (o,) in found
        ]

    parts, cells, moved = [], 0, 0.0
    for where in slices:
        connection.execute(
            f"""CREATE OR REPLACE TEMP TABLE changed AS
            SELECT *, after - before AS change FROM (
                SELECT {keys}, sum(before) AS before, sum(after) AS after
                FROM cells WHERE {where} GROUP BY ALL
            ) WHERE abs(after - before) > {_NOISE} * abs(before) + {_FLOOR * peak}"""
        )
        totals = "SELECT count(*), coalesce(sum(abs(change)), 0) FROM changed"
        count, total = connection.execute(totals).fetchall()[0]
        cells, moved = cells + count, moved + total
        top = f"FROM changed ORDER BY abs(change) DESC, {keys} LIMIT {min(most, count)}"
        parts.append(connection.execute(top).df())
    largest = pd.concat(parts).sort_values("change", key=abs, ascending=False, kind="stable")
    return TableChange(name, cells, moved, size, largest[:most])
