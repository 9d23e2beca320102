"""The reference part of docs/dataset.md, made from the schemas, the settings and the limits.

`python -m pipeline.sources.manual` rewrites it.
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from pipeline.accounts.schema import Column, Schema
from pipeline.accounts.settings import Settings
from pipeline.sources import limits
from pipeline.sources.checks.regional import BREAKDOWNS
from pipeline.sources.description import REQUIRED, Heading, allowed
from pipeline.sources.schemas import DATASET_TABLES, FICHE, FIRM_TABLES
from pipeline.sources.schemas.columns import (
    AMOUNT,
    INDUSTRY,
    MARGIN,
    NATIONAL_VALUE,
    PRODUCT,
    REGION,
    USER,
    VALUE,
)

PAGE = Path(__file__).parents[2] / "docs" / "dataset.md"
MARKER = "<!-- `python -m pipeline.sources.manual` writes the rest of this page. -->"
# The page explains these once.
_SHARED = (REGION, INDUSTRY, PRODUCT, MARGIN, USER, VALUE, AMOUNT, NATIONAL_VALUE)
_LEGEND = """\
No two rows of a table may agree in all the **bold** columns. An optional column may be empty or
left out. Unless a table says otherwise, `region`, `industry`, `product` and `margin` hold the
dataset's codes, `account` an industry or a [final use](glossary.md#codes), and `value` an amount in
the dataset's unit."""


def current(page: str) -> str:
    """The page with its reference part brought up to date."""
    parts = [page.partition(MARKER)[0] + MARKER, "## Limits", _limits(), "## dataset.toml"]
    parts.append(_settings(Heading))
    settings = Settings()
    for section in fields(settings):
        parts += [f"### `[{section.name}]`", _settings(getattr(settings, section.name))]
    parts += ["## Columns", _LEGEND]
    for heading, required in (("Required tables", True), ("Optional tables", False)):
        parts.append(f"## {heading}")
        parts += [_schema(n, s) for n, s in DATASET_TABLES.items() if s.required == required]
    parts += ["## Fiches", _schema("fiches/*", FICHE), "## Firm extracts"]
    parts += [_schema(f"firms/{name}", schema) for name, schema in FIRM_TABLES.items()]
    return "\n\n".join(parts) + "\n"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    cells = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |" for row in cells)


def _limits() -> str:
    rows = [
        ("Bytes of a table's file, once unpacked", limits.TABLE_BYTES),
        ("Bytes of a workbook, once unpacked", limits.WORKBOOK_BYTES),
        (
            "Cells of a table; in a workbook, up to the last filled row and column",
            limits.TABLE_CELLS,
        ),
        ("Columns of a file", limits.TABLE_COLUMNS),
        ("Rows in which the header is looked for", limits.HEADER_ROWS),
        *((name.capitalize(), most) for name, most in limits.CODES.items()),
        ("Regions × regions × products × users", limits.INTERREGIONAL_CELLS),
        ("Fiches", limits.FICHES),
        ("Bytes of a firm extract", limits.EXTRACT_BYTES),
        ("Rows of a firm extract", limits.EXTRACT_ROWS),
        ("Unpacked size of a large gzipped extract, over its packed size", limits.EXTRACT_PACKING),
    ]
    return (
        "A file beyond a limit is refused before it is held in memory. An extract that is a "
        "workbook or a matrix has the limits of a table.\n\n"
    ) + _table(("What", "At most"), ((what, f"{most:,}") for what, most in rows))


def _settings(section: Any) -> str:
    def default(name: str, value: object) -> str:
        return "required" if section is Heading and name in REQUIRED else f"`{json.dumps(value)}`"

    def values(field: Field[Any]) -> str:
        return re.sub("^a number (from|of) ", "", allowed(field))

    rows = (
        (f"`{f.name}`", default(f.name, f.default), values(f), f.metadata["doc"])
        for f in fields(section)
    )
    return _table(("Key", "Default", "Values", "Meaning"), rows)


def describe(schema: Schema) -> str:
    """A table's columns, its key in bold, and the meaning of those that are its own."""
    names = ", ".join(_column(column, column.name in schema.key) for column in schema.columns)
    meanings = [f"- `{c.name}`: {_meaning(c)}." for c in schema.columns if c not in _SHARED]
    return "\n\n".join(filter(None, [f"{schema.doc}.", f"Columns: {names}.", "\n".join(meanings)]))


def _column(column: Column, is_key: bool) -> str:
    rules = ["optional"] if column.optional else ["may be empty"] * column.blank
    rules += ["not negative"] * (not column.signed)
    name = f"**`{column.name}`**" if is_key else f"`{column.name}`"
    return f"{name} ({', '.join(rules)})" if rules else name


def _meaning(column: Column) -> str:
    if column.refers or not column.choices:
        return column.doc
    return f"{column.doc} ({', '.join(f'`{choice}`' for choice in column.choices)})"


def _schema(title: str, schema: Schema) -> str:
    parts = [f"### `{title}`", describe(schema)]
    if schema.name == "regional_accounts":
        pairs = [
            (f"`{by}`", ", ".join(f"`{v}`" for v in found)) for by, found in BREAKDOWNS.items()
        ]
        parts.append(_table(("`by`", "Variables"), [("`total`", "all"), *pairs]))
    return "\n\n".join(parts)


if __name__ == "__main__":
    PAGE.write_bytes(current(PAGE.read_text(encoding="utf-8")).encode())
