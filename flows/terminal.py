"""What the commands share: their folder options, and how they print a table."""

import argparse
from itertools import zip_longest
from pathlib import Path
from textwrap import TextWrapper, wrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 100
_NARROWEST = 20  # a column of text is not wrapped to less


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


def print_text(text: str, first: str = "", later: str = "") -> None:
    """Print a paragraph within the terminal's width. `first` and `later` start its lines."""
    print(TextWrapper(WIDTH, first, later, break_on_hyphens=False).fill(text))


def print_wrapped(table: "pd.DataFrame", title: str, decimals: int) -> None:
    """Print a table, and continue the longest texts on further lines if it is too wide."""
    import pandas as pd

    widths = {name: column_width(values, decimals) for name, values in table.items()}
    texts = [name for name, values in table.items() if values.dtype.kind not in "fiu"]
    while sum(widths.values()) + 2 * (len(widths) - 1) > WIDTH:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    lines: list[dict[str, object]] = []
    for row in table.fillna(dict.fromkeys(texts, "")).to_dict("records"):
        parts = [_wrapped(row[name], widths[name]) for name in texts]
        first, *later = (dict(zip(texts, line, strict=True)) for line in zip_longest(*parts))
        lines += [row | first, *later]
    print()
    if title:
        print_text(title)
    print_table(pd.DataFrame(lines), decimals=decimals)


def _wrapped(text: str, width: int) -> list[str]:
    return wrap(text, width, subsequent_indent="    ", break_on_hyphens=False) or [""]


def column_width(column: "pd.Series", decimals: int) -> int:
    form = f"z,.{decimals}f" if column.dtype.kind == "f" else ""
    return max(len(cell) for cell in [column.name, *(format(v, form) for v in column.dropna())])
