"""A steward's query: it reads one run's tables, and nothing else, and it writes nothing.

DuckDB may write to any file that it may read, even from within a SELECT. So it is allowed no file
at all, and pyarrow hands it the rows.
"""

from collections.abc import Generator

import duckdb
import pyarrow as pa
import pyarrow.dataset

from pipeline.accounts.errors import InputError
from pipeline.review.catalogue import MAIN, Table, catalogue
from pipeline.store import parquet
from pipeline.store.duck import connect, identifier, literal
from pipeline.store.runs import Run

_BATCH_ROWS = 50_000
_READING = ("SELECT", "EXPLAIN", "MULTI")  # DuckDB runs a PIVOT as several statements
_ONLY_READS = "irio sql only reads. Give one SELECT, and use --csv to keep its result."


def query(run: Run, sql: str) -> Generator[pa.RecordBatch, None, None]:
    """The rows of one query, after an empty batch that names the columns. No lock is taken."""
    with connect() as connection:
        for table in catalogue(run):
            _add_view(connection, table)
        connection.execute(
            f"USE memory.{MAIN}; SET enable_external_access = false; SET lock_configuration = true"
        )
        try:
            statements = connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type.name not in _READING:
                raise InputError(_ONLY_READS)
            if (result := connection.sql(sql)) is None:
                raise InputError(_ONLY_READS)
            batches = result.to_arrow_reader(_BATCH_ROWS)
            yield pa.RecordBatch.from_pylist([], schema=batches.schema)
            yield from batches
        except duckdb.PermissionException:
            raise InputError(
                "irio sql reads the run's own tables, and opens no other file. To join your own "
                "files, open the run's views.duckdb in an SQL client."
            ) from None
        except duckdb.CatalogException as error:
            raise InputError(f"{error}\n`irio tables` lists this run's tables.") from None
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            raise InputError(str(error)) from None


def _add_view(connection: duckdb.DuckDBPyConnection, table: Table) -> None:
    if table.is_log:
        logs = [parquet.read_frame(file).assign(stage=file.parent.name) for file in table.files]
        rows = pa.concat_tables(
            [pa.Table.from_pandas(log[table.columns], preserve_index=False) for log in logs],
            promote_options="permissive",
        )
    else:
        rows = pyarrow.dataset.dataset(list(table.files), format="parquet")
    schema = identifier(table.schema)
    connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}; USE memory.{schema}")
    connection.from_arrow(rows).create_view(table.name)
    connection.execute(f"COMMENT ON VIEW {identifier(table.name)} IS {literal(table.description)}")
