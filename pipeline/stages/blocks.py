"""The layout that the interregional use table and the input-output table share."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TypeVar

import pandas as pd
import pyarrow as pa

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, as_destination, axis_of, full, put
from pipeline.accounts.tables import RegionalTables
from pipeline.method.allocation.interregional import origin_blocks
from pipeline.store import parquet
from pipeline.store.cells import VALUE, cells, dense
from pipeline.store.staged import Staged
from pipeline.store.threads import in_order

COLUMNS = ("block", "from_region", "from_code", "to_region", "to_code")
T = TypeVar("T")


def table_writer(path: Path, doc: str) -> AbstractContextManager[parquet.Blocks]:
    return parquet.writer(path, COLUMNS, doc, sorted_by=("block", "from_region"))


def as_frame(rows: pa.Table) -> pd.DataFrame:
    """With the codes as text."""
    schema = pa.schema([*((name, pa.string()) for name in COLUMNS), (VALUE, pa.float64())])
    return rows.select(schema.names).cast(schema).to_pandas()


def domestic_cells(rows: Array, seller: str, buyer: str = "account") -> pa.Table:
    """The domestic block, from an array by from_region, `seller`, to_region and `buyer`."""
    rows = rows.rename({seller: "from_code", buyer: "to_code"}).transpose(*COLUMNS[1:])
    return cells(rows, block=codes.DOMESTIC_BLOCK)


def other_blocks(tables: RegionalTables, imports: Array) -> pa.Table:
    """The blocks below the domestic one. `imports` is by region, product and account."""
    taxes = full([axis_of("tax", [codes.NET_TAXES, codes.VAT]), *tables.vat.axes], tables.vat)
    put(taxes, tables.taxes.sum("product"), tax=codes.NET_TAXES)
    blocks = [
        (codes.IMPORTS_BLOCK, imports, "product", "account"),
        (codes.TAXES_BLOCK, taxes, "tax", "account"),
        (codes.VALUE_ADDED_BLOCK, tables.value_added, "component", "industry"),
    ]
    parts = []
    for name, values, row, column in blocks:
        values = as_destination(values).rename({row: "from_code", column: "to_code"})
        rows = cells(values.transpose(*COLUMNS[2:]), block=name, from_region=None)
        parts.append(rows.select([*COLUMNS, VALUE]))
    return pa.concat_tables(parts)


def from_domestic_use(staged: Staged, work: Callable[[Array], T]) -> Iterator[T]:
    """What `work` makes of the use table's domestic block, a few origins at a time.

    It gets arrays by from_region, product, to_region and account, in several threads at once.
    """
    axes, blocks, file = staged.space.axes, origin_blocks(staged.space), _use_table(staged)
    others = [
        axes["product"].rename("from_code"),
        axes["to_region"],
        axes["account"].rename("to_code"),
    ]

    def of_block(index: int) -> T:
        use = dense(file.read(index, [*COLUMNS[1:], VALUE]), [blocks[index], *others])
        return work(use.rename(from_code="product", to_code="account"))

    return in_order(of_block, range(len(blocks)))


def other_blocks_of(staged: Staged) -> pa.Table:
    """The rest of a run's interregional use table, which the input-output table has too."""
    return _use_table(staged).read(len(origin_blocks(staged.space)))


def _use_table(staged: Staged) -> parquet.RowGroups:
    return parquet.RowGroups(staged.run.stage("interregional") / "interregional_use.parquet")
