"""One product's supply and use in one region, account by account."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import at
from pipeline.accounts.space import Floats, Space
from pipeline.accounts.tables import RegionalTables
from pipeline.review.evidence import Evidence

SUPPLY = (codes.OUTPUT, codes.TRADE_MARGINS, *codes.IMPORTS, codes.NET_TAXES, codes.INFLOWS)
USE = (codes.INTERMEDIATE_USE, *codes.FINAL_USES, codes.OUTFLOWS)
FLOWS = (codes.INFLOWS, codes.OUTFLOWS)


def accounts_of(
    space: Space, tables: RegionalTables, flows: Floats | None, region: int | slice, product: int
) -> pd.Series:
    """The amounts of `SUPPLY` and `USE`, for a region or summed over several.

    A margin product is used up as margins on other products, so its MG is negative.
    """
    margins = tables.margins.data[region, product].sum()
    if space.products[product] in space.margins:
        margins = -tables.margins.data[
            region, :, space.margins.index(space.products[product])
        ].sum()
    use = np.atleast_2d(tables.use.data[region, product]).sum(0)
    amounts = [
        tables.output.data[region, product].sum(),
        margins,
        tables.goods_imports.data[region, product].sum(),
        tables.service_imports.data[region, product].sum(),
        tables.taxes.data[region, product].sum(),
        0.0 if flows is None else flows[product, :, region].sum(),
        use[: len(space.industries)].sum(),
        *use[len(space.industries) :],
        0.0 if flows is None else flows[product, region].sum(),
    ]
    return pd.Series(amounts, index=[*SUPPLY, *USE], dtype=float)


def _by_industry(
    space: Space, tables: RegionalTables, region: int, product: int
) -> dict[str, Floats]:
    """The accounts that a survey may measure."""
    cell = {"region": space.regions[region], "product": space.products[product]}
    return {
        codes.OUTPUT: at(tables.output, **cell).data,
        codes.INTERMEDIATE_USE: at(tables.use, **cell, account=space.industries).data,
    }


def coverage_of(
    evidence: Evidence, tables: RegionalTables, region: int, product: int
) -> dict[str, str]:
    """For each account that a survey or customs measure, how much of it they cover."""
    space = evidence.staged.space
    use, surveyed = tables.use.data[region, product], _by_industry(space, tables, region, product)
    declared = {
        codes.GOODS_IMPORTS: tables.goods_imports.data[region, product],
        codes.GOODS_EXPORTS: use[space.column(codes.GOODS_EXPORTS)],
    }
    return {
        **{name: evidence.coverage(name, region, cells) for name, cells in surveyed.items()},
        **{name: evidence.customs(name, region, product, sum_) for name, sum_ in declared.items()},
    }


def with_evidence(
    evidence: Evidence, tables: RegionalTables, flows: Floats, region: int, product: int
) -> pd.DataFrame:
    """The accounts that are not zero, each with the strength and the source of its evidence."""
    space = evidence.staged.space
    amounts = accounts_of(space, tables, flows, region, product)
    coverage, code = coverage_of(evidence, tables, region, product), space.products[product]
    surveyed, rows = _by_industry(space, tables, region, product), []
    for account, amount in amounts[amounts != 0].items():
        if account in FLOWS:
            strength = evidence.strength(codes.OUTFLOWS) if evidence.is_observed(code) else "model"
            source = evidence.flows(code)
        else:
            strength = evidence.strength(account)
            if account in surveyed:
                strength = evidence.strength_in(account, region, surveyed[account])
            source = coverage.get(account) or evidence.best_sources(account)
        rows.append(("supply" if account in SUPPLY else "use", account, amount, strength, source))
    return pd.DataFrame(rows, columns=["side", "account", "amount", "evidence", "detail"])
