"""Helpers that plant a mistake in a copy of a dataset.

Keyword arguments named `where` select rows: a column's name, and one code or several.
"""

import inspect
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

BELGIUM = "belgium-2015"
JAPAN = "japan-2005"
SAMPLE = "sample"

NUMBERS = {
    "value",
    "wages",
    "output",
    "weight",
    "share",
    "latitude",
    "longitude",
    "population",
    "area_km2",
}

Plant = Callable[[Path], None]
Codes = str | Sequence[str]


@dataclass(frozen=True)
class Mistake:
    """One mistake: the tables it alters, and the words that would point a user to it."""

    name: str
    dataset: str
    tables: tuple[str, ...]
    names: tuple[str, ...]
    description: str
    plant: Plant


def register(
    mistakes: list[Mistake], dataset: str, tables: Sequence[str], names: Sequence[str]
) -> Callable[[Plant], Plant]:
    """Add the decorated function to `mistakes`, described by its docstring."""

    def add(plant: Plant) -> Plant:
        description = " ".join((inspect.getdoc(plant) or "").split())
        mistakes.append(
            Mistake(plant.__name__, dataset, tuple(tables), tuple(names), description, plant)
        )
        return plant

    return add


def locate(folder: Path, table: str) -> Path:
    """Find a table's CSV or parquet file."""
    for suffix in (".csv", ".parquet"):
        path = folder / f"{table}{suffix}"
        if path.exists():
            return path
    raise FileNotFoundError(f"{folder} has no table {table}")


def read(folder: Path, table: str) -> pd.DataFrame:
    """Read a table, with codes as text and figures as floats."""
    path = locate(folder, table)
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    for column in NUMBERS.intersection(frame.columns):
        frame[column] = frame[column].replace("", "nan").astype(float)
    return frame


def write(folder: Path, table: str, frame: pd.DataFrame) -> None:
    """Replace a table, in the format that it has."""
    path = locate(folder, table)
    if path.suffix == ".parquet":
        frame.to_parquet(path, index=False)
    else:
        frame.to_csv(path, index=False, float_format="%.15g", lineterminator="\n")


@contextmanager
def editing(folder: Path, table: str) -> Iterator[pd.DataFrame]:
    """Yield a table to alter in place, then write it back."""
    frame = read(folder, table)
    yield frame
    write(folder, table, frame)


def rows(frame: pd.DataFrame, **where: Codes) -> pd.Series:
    """Mark the rows that meet every condition; there must be some."""
    chosen = pd.Series(True, index=frame.index)
    for column, codes in where.items():
        chosen &= frame[column].isin([codes] if isinstance(codes, str) else codes)
    if not chosen.any():
        raise LookupError(f"no rows match on {', '.join(where)}")
    return chosen


def firms(folder: Path, **where: Codes) -> list[str]:
    """List the chosen firms of the business register."""
    frame = read(folder, "firms/register")
    return frame.loc[rows(frame, **where), "firm"].unique().tolist()


def put(folder: Path, table: str, column: str, value: str | float, /, **where: Codes) -> None:
    """Set a column to one value."""
    with editing(folder, table) as frame:
        frame.loc[rows(frame, **where), column] = value


def scale(folder: Path, table: str, column: str, factor: float, /, **where: Codes) -> None:
    """Multiply a column."""
    with editing(folder, table) as frame:
        frame.loc[rows(frame, **where), column] *= factor


def drop(folder: Path, table: str, /, **where: Codes) -> None:
    """Remove rows."""
    frame = read(folder, table)
    write(folder, table, frame[~rows(frame, **where)])


def cut_short(folder: Path, table: str, share: float) -> None:
    """Keep the leading share of the rows."""
    frame = read(folder, table)
    write(folder, table, frame.head(int(len(frame) * share)))


def swap(folder: Path, table: str, column: str, one: str, other: str, /, **where: Codes) -> None:
    """Exchange two codes of a column."""
    with editing(folder, table) as frame:
        chosen = rows(frame, **where)
        frame.loc[chosen, column] = frame.loc[chosen, column].replace({one: other, other: one})


def slide(folder: Path, table: str, column: str, /, **where: Codes) -> None:
    """Move a column down one row; the first cell keeps its content."""
    with editing(folder, table) as frame:
        chosen = rows(frame, **where)
        cells = frame.loc[chosen, column].tolist()
        frame.loc[chosen, column] = [cells[0], *cells[:-1]]


def sort_alone(
    folder: Path, table: str, column: str, /, *, descending: bool = False, **where: Codes
) -> None:
    """Sort one column and leave the others where they are."""
    with editing(folder, table) as frame:
        chosen = rows(frame, **where)
        frame.loc[chosen, column] = sorted(frame.loc[chosen, column], reverse=descending)


def paste(
    folder: Path,
    table: str,
    source: Mapping[str, Codes],
    target: Mapping[str, Codes],
    on: Sequence[str],
    *,
    add: bool = False,
) -> None:
    """Write the source rows' values, summed by `on`, over the target rows, or add them."""
    with editing(folder, table) as frame:
        keys = list(on)
        sums = frame[rows(frame, **source)].groupby(keys, as_index=False)["value"].sum()
        chosen = rows(frame, **target)
        found = frame.loc[chosen, keys].merge(sums, how="left")["value"].fillna(0).to_numpy()
        frame.loc[chosen, "value"] = found + (frame.loc[chosen, "value"] if add else 0)


def spread(codes: pd.Series, low: float, high: float) -> pd.Series:
    """Give each distinct code a fixed factor between `low` and `high`."""
    ranks, _ = pd.factorize(codes, sort=True)
    return pd.Series(low + (high - low) * ((ranks + 1) * 0.618034 % 1), index=codes.index)


def configure(folder: Path, key: str, value: str | int) -> None:
    """Change a setting that `dataset.toml` holds."""
    path = folder / "dataset.toml"
    line = f"{key} = {json.dumps(value)}"
    text = re.sub(rf"(?m)^{re.escape(key)} *=.*$", lambda _: line, path.read_text("utf-8"))
    path.write_text(text, "utf-8")
