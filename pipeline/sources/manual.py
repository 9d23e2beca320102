"""The reference part of docs/dataset.md, made from the schemas, the settings and the limits.

`python -m pipeline.sources.manual` rewrites it.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from pipeline.accounts.schema import Column, Schema
from pipeline.accounts.settings import Settings
from pipeline.sources import limits
from pipeline.sources.checks.regional import BREAKDOWNS
from pipeline.sources.description import REQUIRED, Heading, allowed
from pipeline.sources.schemas import DATASET_TABLES, FICHE, FIRM_TABLES

PAGE = Path(__file__).parents[2] / "docs" / "dataset.md"
MARKER = "<!-- `python -m pipeline.sources.manual` writes the rest of this page. -->"
_LISTED = {"region": "a region", "industry": "an industry", "product": "a product",
           "margin": "a margin product"}  # fmt: skip


def cell_rule(column: Column) -> str:
    """What a column's cells may hold, in words."""
    options = [_LISTED.get(name, f"a {name} code") for name in column.refers]
    options += [f"`{choice}`" for choice in column.choices]
    kinds = {"code": "a code", "text": "text", "flag": "true or false", "number": "a number"}
    rule = ", ".join(options) or kinds[column.kind]
    if not column.signed:
        rule += ", not negative"
    return rule + ("; optional" if column.optional else "; may be empty" if column.blank else "")


def current(page: str) -> str:
    """The page with its reference part brought up to date."""
    parts = [page.partition(MARKER)[0] + MARKER, "## Limits", _limits(), "## dataset.toml"]
    parts.append(_settings(Heading))
    settings = Settings()
    for section in fields(settings):
        parts += [f"### `[{section.name}]`", _settings(getattr(settings, section.name))]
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
        ("Cells of a table; in a workbook, up to the last filled cells", limits.TABLE_CELLS),
        ("Columns of a file", limits.TABLE_COLUMNS),
        ("Rows in which the header is looked for", limits.HEADER_ROWS),
        *((name.capitalize(), most) for name, most in limits.CODES.items()),
        ("Regions × regions × products × users", limits.INTERREGIONAL_CELLS),
        ("Fiches", limits.FICHES),
        ("Bytes of a firm extract", limits.EXTRACT_BYTES),
        ("Rows of a firm extract", limits.EXTRACT_ROWS),
        ("Times its own size that a large gzipped extract may unpack to", limits.EXTRACT_PACKING),
    ]
    return (
        "A file beyond a limit is refused before it is held in memory. An extract that is a "
        "workbook or a matrix has the limits of a table.\n\n"
    ) + _table(("What", "At most"), ((what, f"{most:,}") for what, most in rows))


def _settings(section: Any) -> str:
    def default(name: str, value: object) -> str:
        return "required" if section is Heading and name in REQUIRED else f"`{json.dumps(value)}`"

    rows = (
        (f"`{f.name}`", default(f.name, f.default), allowed(f), f.metadata["doc"])
        for f in fields(section)
    )
    return _table(("Key", "Default", "Values", "Meaning"), rows)


def _schema(title: str, schema: Schema) -> str:
    key = f" One row for each {', '.join(f'`{name}`' for name in schema.key)}." * bool(schema.key)
    rows = ((f"`{column.name}`", cell_rule(column), column.doc) for column in schema.columns)
    parts = [f"### `{title}`", f"{schema.doc}.{key}", _table(("Column", "Cells", "Meaning"), rows)]
    if schema.name == "regional_accounts":
        pairs = [
            (f"`{by}`", ", ".join(f"`{v}`" for v in found)) for by, found in BREAKDOWNS.items()
        ]
        parts.append(_table(("`by`", "Variables"), [("`total`", "all"), *pairs]))
    return "\n\n".join(parts)


if __name__ == "__main__":
    PAGE.write_bytes(current(PAGE.read_text(encoding="utf-8")).encode())
