"""An empty dataset, commented from the schemas and the settings."""

import json
import textwrap
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from pipeline.accounts.schema import Column, Schema
from pipeline.accounts.settings import Settings
from pipeline.sources.description import FILE_NAME, REQUIRED, Heading, allowed
from pipeline.sources.files import FICHES, FIRMS
from pipeline.sources.schemas import DATASET_TABLES, FICHE, FIRM_TABLES
from pipeline.store.folders import new_folder

OPTIONAL = "optional"
_LISTED = {"region": "a region", "industry": "an industry", "product": "a product",
           "margin": "a margin product"}  # fmt: skip
_README = f"""\
These tables are optional, and nothing in this folder is read.
To use one, fill it in and move it up beside {FILE_NAME}. Move {FICHES}/ and {FIRMS}/ up as folders.
{FIRMS}/ is for confidential extracts, and for nothing else. Remove the extracts that you lack.
"""


def write_template(folder: Path) -> None:
    """Write the files into a new or empty folder, whole or not at all."""
    files = {FILE_NAME: _description(), f"{OPTIONAL}/README.txt": _README}
    for name, schema in DATASET_TABLES.items():
        files[f"{name}.csv" if schema.required else f"{OPTIONAL}/{name}.csv"] = _table(schema)
    files[f"{OPTIONAL}/{FICHES}/{FICHE.name}.csv"] = _table(FICHE)
    files |= {f"{OPTIONAL}/{FIRMS}/{name}.csv": _table(s) for name, s in FIRM_TABLES.items()}
    with new_folder(folder) as scratch:
        for name, content in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content.encode())


def _table(schema: Schema) -> str:
    comments = [f"{schema.doc}."]
    for column in schema.columns:
        plain = not (column.choices or column.optional or column.blank or column.kind == "flag")
        rule = "" if plain else f" Cells: {_cell_rule(column)}."
        comments.append(f"  {column.name}: {column.doc}.{rule}")
    comments.append("In a spreadsheet, format the columns of codes as text before you type.")
    return "\n".join([*(f"# {comment}" for comment in comments), ",".join(schema.names), ""])


def _cell_rule(column: Column) -> str:
    """What a column's cells may hold, in words."""
    options = [_LISTED.get(name, f"a {name} code") for name in column.refers]
    options += column.choices
    kinds = {"code": "a code", "text": "text", "flag": "true or false", "number": "a number"}
    rule = ", ".join(options) or kinds[column.kind]
    if not column.signed:
        rule += ", not negative"
    return rule + ("; optional" if column.optional else "; may be empty" if column.blank else "")


def _description() -> str:
    lines = []
    for field in fields(Heading):
        lines += _setting(field, active=field.name in REQUIRED)
    lines.append("# Each setting below is shown at its default. To change one, remove its #.\n")
    settings = Settings()
    for section in fields(settings):
        lines.append(f"[{section.name}]")
        for field in fields(getattr(settings, section.name)):
            lines += _setting(field, active=False)
    return "\n".join(lines)


def _setting(field: Field[Any], active: bool) -> list[str]:
    explained = textwrap.wrap(f"{field.metadata['doc']} Give {allowed(field)}.", 96)
    value = f"{field.name} = {json.dumps(field.default)}"
    return [*(f"# {line}" for line in explained), value if active else f"# {value}", ""]
