"""The layout that the interregional use table and the input-output table share."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pipeline.accounts import codes
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import RegionalTables
from pipeline.store.parquet import VALUE, Labels, cells

COLUMNS = ("block", "from_region", "from_code", "to_region", "to_code")


def domestic_labels(space: Space, origins: slice, rows: Sequence[str]) -> Labels:
    return {
        "from_region": space.regions[origins],
        "from_code": rows,
        "to_region": space.regions,
        "to_code": space.accounts,
    }


def other_blocks(space: Space, tables: RegionalTables, imports: Floats) -> pa.Table:
    """The blocks below the domestic one. `imports` is by region, product and account."""
    taxes = np.stack([tables.taxes.data.sum(1), tables.vat.data], axis=1)
    blocks = [
        (codes.IMPORTS_BLOCK, imports, space.products, space.accounts),
        (codes.TAXES_BLOCK, taxes, (codes.NET_TAXES, codes.VAT), space.accounts),
        (codes.VALUE_ADDED_BLOCK, tables.value_added.data, codes.COMPONENTS, space.industries),
    ]
    return pa.concat_tables(
        cells(
            values.swapaxes(0, 1),
            {"from_code": rows, "to_region": space.regions, "to_code": users},
            block=name,
            from_region=None,
        ).select([*COLUMNS, VALUE])
        for name, values, rows, users in blocks
    )
