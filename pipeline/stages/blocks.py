"""The layout that the interregional use table and the input-output table share."""

from collections.abc import Iterator

import pyarrow as pa

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, as_destination, axis_of, full, put
from pipeline.accounts.tables import RegionalTables
from pipeline.method.allocation.interregional import origin_blocks
from pipeline.store import parquet
from pipeline.store.staged import Staged

COLUMNS = ("block", "from_region", "from_code", "to_region", "to_code")


def domestic_cells(rows: Array, seller: str, buyer: str = "account") -> pa.Table:
    """The domestic block, from an array by from_region, `seller`, to_region and `buyer`."""
    rows = rows.rename({seller: "from_code", buyer: "to_code"}).transpose(*COLUMNS[1:])
    return parquet.cells(rows, block=codes.DOMESTIC_BLOCK)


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
        cells = parquet.cells(values.transpose(*COLUMNS[2:]), block=name, from_region=None)
        parts.append(cells.select([*COLUMNS, parquet.VALUE]))
    return pa.concat_tables(parts)


def domestic_use(staged: Staged) -> Iterator[Array]:
    """The domestic block of a run's interregional use table, a few origins at a time.

    Each array is by from_region, product, to_region and account.
    """
    axes, source = (
        staged.space.axes,
        staged.run.stage("interregional") / "interregional_use.parquet",
    )
    others = [
        axes["product"].rename("from_code"),
        axes["to_region"],
        axes["account"].rename("to_code"),
    ]
    with parquet.open_cells(source) as file:
        for index, origins in enumerate(origin_blocks(staged.space)):
            rows = file.read_row_group(index, columns=[*COLUMNS[1:], parquet.VALUE])
            use = parquet.dense(rows, [origins, *others])
            yield use.rename(from_code="product", to_code="account")


def other_blocks_of(staged: Staged) -> pa.Table:
    """The rest of a run's interregional use table, which the input-output table has too."""
    with parquet.open_cells(
        staged.run.stage("interregional") / "interregional_use.parquet"
    ) as file:
        return file.read_row_group(len(origin_blocks(staged.space)))
