"""Estimate the national cells that a publisher withholds, from the identities."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.sources.importing.gaps import KNOWN, WITHHELD, Sum, fill
from pipeline.sources.national.convert import completed
from pipeline.sources.national.published import Published, total
from pipeline.sources.wording import amount

_MOST_ROUNDING = 2e-5  # of national output
_SIGNED = (codes.NET_TAXES, codes.INVENTORIES, codes.OPERATING_SURPLUS)


def completed_with_gaps(
    given: Published, withheld: Mapping[str, pd.DataFrame], notes: list[str]
) -> Published:
    """Complete the tables, and fill the withheld cells of `supply`, `use` and `primary`."""
    tables = given
    if withheld["supply"].filter(given.industries.index).any(axis=None):
        # The make matrix falls short of the totals of output, which serve only to fill it.
        supply = given.supply.drop(columns=codes.OUTPUT, errors="ignore")
        tables = replace(given, supply=supply).without_rows(codes.OUTPUT)
    tables = completed(tables, notes)
    industries = tables.industries.index
    names = ("supply", "use", "primary")
    matrices = [
        tables.supply,
        tables.use,
        tables.primary.reindex(columns=tables.use.columns, fill_value=0.0),
    ]
    masks = [
        withheld[name].reindex(index=m.index, columns=m.columns, fill_value=False).to_numpy(bool)
        for name, m in zip(names, matrices, strict=True)
    ]
    masks[2] = masks[2] & matrices[2].columns.isin(industries)
    if not (count := sum(int(mask.sum()) for mask in masks)):
        return tables
    ends = np.cumsum([matrix.size for matrix in matrices])
    made, used, rows = (
        pd.DataFrame(np.arange(end - m.size, end).reshape(m.shape), m.index, m.columns)
        for end, m in zip(ends, matrices, strict=True)
    )
    # With uses negated, each identity is a line that adds up to zero.
    sums = [Sum(np.r_[made.loc[p], used.loc[p]], 0.0) for p in made.index]
    sums += [Sum(np.r_[made[i], used[i], rows[i]], 0.0) for i in industries]
    sums += [Sum(made[pool].to_numpy(), 0.0) for pool in tables.pools]
    if masks[0].any():
        taxes = given.row(codes.NET_TAXES) * given.producers_prices
        by_industry, by_product = given.row(codes.OUTPUT), total(given.supply, codes.OUTPUT)
        sums += [
            Sum(made[i].to_numpy(), by_industry[i] - taxes[i]) for i in industries if by_industry[i]
        ]
        for product, output in by_product[by_product != 0].items() if not taxes.any() else ():
            sums.append(Sum(made.loc[product, industries].to_numpy(), output))
    directions = (1, -1, -1)

    def flat(parts: list) -> np.ndarray:
        return np.concatenate(
            [np.broadcast_to(p, m.shape).ravel() for p, m in zip(parts, matrices, strict=True)]
        )

    before = flat([d * m.to_numpy() for d, m in zip(directions, matrices, strict=True)])
    either = [
        np.logical_or.outer(m.index.isin(_SIGNED[2:]), m.columns.isin([*_SIGNED, *tables.pools]))
        for m in matrices
    ]
    unknown, rounding = flat(masks), _MOST_ROUNDING * tables.output.to_numpy().sum()
    for line in sums:  # some offices print the same dots for nothing, and then the sums are met
        if abs(before[line.positions].sum() - line.value) <= rounding:
            unknown[line.positions] = False
    after = fill(
        before,
        np.where(unknown, WITHHELD, KNOWN),
        flat([d * ~mask for d, mask in zip(directions, either, strict=True)]),
        flat([m.abs().mean().to_numpy() + 1e-6 for m in matrices]),
        sums,
        rounding,
    )
    notes.append(
        f"{count:,} national cells are marked as withheld or not available. They are estimated "
        f"from the identities, at {amount(np.abs(after - before).sum())} in all."
    )
    filled = {
        name: pd.DataFrame(direction * after[at], at.index, at.columns)
        for name, direction, at in zip(names, directions, (made, used, rows), strict=True)
    }
    return replace(tables, **filled)
