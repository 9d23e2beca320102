"""What the commands share: their folder options, and how they print a table."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def add_staging(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--staging", type=Path, default=Path("staging"), metavar="DIR", help="default: ./staging"
    )


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--outputs", type=Path, default=Path("outputs"), metavar="DIR", help="default: ./outputs"
    )


def typed(path: Path) -> str:
    """A path as it is typed in a command: quoted if it holds a space."""
    return f'"{path}"' if " " in str(path) else str(path)


def print_table(table: "pd.DataFrame", title: str = "", decimals: int = 1) -> None:
    """Print a table's columns, without its index: text to the left, numbers to the right."""
    columns = []
    for name, values in table.items():
        kind = values.dtype.kind
        cells = [str(name)]
        for value, missing in zip(values, values.isna(), strict=True):
            if missing:
                cells.append("")
            else:
                cells.append(f"{value:z,.{decimals}f}" if kind == "f" else str(value))
        width = max(map(len, cells))
        columns.append([c.rjust(width) if kind in "fiu" else c.ljust(width) for c in cells])
    if title:
        print(f"\n{title}")
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())
