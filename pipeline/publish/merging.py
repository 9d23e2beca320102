"""Turn one working-level table into its published form."""

import errno
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.accounts import codes
from pipeline.accounts.schema import Column, Schema
from pipeline.publish.merges import Merges
from pipeline.publish.schemas import INTERVAL_TABLES
from pipeline.store import duck

MEMORY_MB = 2000  # DuckDB spills beyond it
BATCH_ROWS = 1_000_000
_ORDER = "ORDER BY ALL"


def publish_table(schema: Schema, source: Path, target: Path, merges: Merges) -> None:
    """Write `source` to `target`, with the cells of merged codes summed.

    The sums and the order of rows are the same on every run. The order follows the published
    codes alone, so it does not tell which member of a merge was empty.
    """
    if schema.name == "industries" and merges.industries:
        _merge_code_list(source, target, merges.industries, merges.labels)
    elif schema.name == "products" and merges.products:
        _merge_code_list(source, target, merges.products, merges.labels)
    elif (merges.industries or merges.products) and any(map(_code_lists, schema.columns)):
        _merge_cells(schema, source, target, merges)
    else:
        shutil.copyfile(source, target)


def _merge_code_list(
    source: Path, target: Path, rename: Mapping[str, str], labels: Mapping[str, str]
) -> None:
    """A merged code stands where its first member stood, and keeps what its members agree on."""
    table = pq.read_table(source)
    groups: dict[str, list[dict]] = {}
    for row in table.to_pylist():
        groups.setdefault(rename.get(row["code"], row["code"]), []).append(row)
    rows = []
    for code, members in groups.items():
        first = members[0]
        row = {k: v if all(m[k] == v for m in members) else None for k, v in first.items()}
        if any(member["code"] in rename for member in members):
            joined = "; ".join(member["label"] for member in members if member["label"])
            row |= {"code": code, "label": labels.get(code, joined)}
        if "kind" in row and row["kind"] is None:
            if any(member["kind"] == codes.MARGIN for member in members):
                raise ValueError(f"The merge {code} mixes margins with other products")
            row["kind"] = codes.GOOD  # like a good, the mixture may carry margins
        if "role" in row:
            row["role"] = row["role"] or ""
        rows.append(row)
    pq.write_table(pa.Table.from_pylist(rows, table.schema.remove_metadata()), target)


def _merge_cells(schema: Schema, source: Path, target: Path, merges: Merges) -> None:
    import duckdb  # most releases merge nothing, and need not wait for this import

    kinds = pd.read_parquet(source.with_name("products.parquet")).set_index("code")["kind"]
    margins = {old: new for old, new in merges.products.items() if kinds[old] == codes.MARGIN}
    lists = {"industry": merges.industries, "product": merges.products, "margin": margins}
    renames = pa.Table.from_pylist(
        [{"list": name, "old": o, "new": n} for name in lists for o, n in lists[name].items()],
        pa.schema(dict.fromkeys(("list", "old", "new"), pa.string())),
    )
    # Spilled rows are confidential, so they stay beside the working tables.
    with tempfile.TemporaryDirectory(prefix=".spill-", dir=source.parent.parent) as spill:
        try:
            with duck.connect(MEMORY_MB, Path(spill)) as database, pq.ParquetFile(source) as file:
                database.execute("SET threads = 1")  # floating-point sums depend on their order
                database.register("renames", renames)
                cells = pa.RecordBatchReader.from_batches(file.schema_arrow, file.iter_batches())
                database.register("cells", cells)
                batches = database.sql(_query(schema)).to_arrow_reader(BATCH_ROWS)
                with pq.ParquetWriter(target, batches.schema, compression="zstd") as writer:
                    for batch in batches:
                        writer.write_batch(batch)
        except duckdb.IOException as error:
            raise OSError(errno.EIO, f"Cannot merge {schema.name}: {error}") from error


def _query(schema: Schema) -> str:
    """SQL over `cells` and `renames`. Only declared names enter its text, never a user's code."""
    keys, joins, unmerged = [], [], []
    for column in schema.columns:
        if column.name not in schema.key:
            continue
        code = f'cells."{column.name}"::VARCHAR'
        published = code
        for kind, condition in _code_lists(column).items():
            lookup = f"{column.name}_{kind}"
            joins.append(
                f"LEFT JOIN (FROM renames WHERE list = '{kind}') {lookup} "
                f"ON {lookup}.old = CASE WHEN {condition} THEN {code} END"
            )
            published = f"coalesce({lookup}.new, {published})"
            unmerged.append(f"{lookup}.new IS NULL")
        keys.append(f'{published} AS "{column.name}"')
    amounts = [name for name in schema.names if name not in schema.key]
    source = f"FROM cells {' '.join(joins)}"
    if schema.name in INTERVAL_TABLES:  # quantiles do not add up
        return (
            f"SELECT {', '.join(keys + amounts)} {source} WHERE {' AND '.join(unmerged)} {_ORDER}"
        )
    sums = [f"sum({name}) AS {name}" for name in amounts]
    not_zero = "HAVING sum(cells.value) <> 0" if amounts == ["value"] else ""
    return f"SELECT {', '.join(keys + sums)} {source} GROUP BY ALL {not_zero} {_ORDER}"


def _code_lists(column: Column) -> dict[str, str]:
    """The lists that a column's codes come from, each with the SQL test for the rows where they do.

    An industry and a product may share a code, so the block decides what `from_code` is.
    """
    if column.name != "from_code":
        return {kind: "true" for kind in column.refers if kind != "region"}
    domestic, imports = (f"block = '{b}'" for b in (codes.DOMESTIC_BLOCK, codes.IMPORTS_BLOCK))
    if "industry" in column.refers:
        return {"industry": domestic, "product": imports}
    return {"product": f"{domestic} OR {imports}"}
