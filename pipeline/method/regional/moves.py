"""What the fits of phase 1 added to their seeds, so that evidence can be told from fit."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import CELL, CROSS, RegionalTables
from pipeline.method.ledger import DUST
from pipeline.method.regional.regionaliser import Regionaliser


def exhibit_production_moves(accounts: Regionaliser) -> None:
    for name, variable in {"output": codes.OUTPUT, "inputs": codes.INTERMEDIATE_USE}.items():
        _exhibit(accounts, name, _move(accounts, f"{variable} by product and industry"), *CROSS)
    margins = accounts.space.zeros("region", "product", "margin").data
    for m, margin in enumerate(accounts.space.margins):
        if (name := f"{margin} by product and industry") in accounts.fits:
            margins[..., m] = _move(accounts, name).sum(2)
    _exhibit(accounts, "margins", margins, "region", "product", "margin")


def exhibit_regional_moves(accounts: Regionaliser, tables: RegionalTables) -> None:
    final = np.zeros(tables.use.shape)
    for account in codes.FINAL_USES:
        column = accounts.space.column(account)
        final[..., column] = _by_product(accounts, account, tables.use.data[..., column])
    _exhibit(accounts, "final_use", final, "region", *CELL)
    goods = _by_product(accounts, codes.GOODS_IMPORTS, tables.goods_imports.data)
    _exhibit(accounts, "goods_imports", goods, "region", "product")
    services = _move(accounts, f"{codes.SERVICE_IMPORTS} by product and user")
    _exhibit(accounts, "service_imports", services, "region", *CELL)


def _move(accounts: Regionaliser, name: str) -> Floats:
    seed, values = accounts.fits[name]
    move = values - seed
    return move * (np.abs(move) > DUST * np.abs(values))


def _by_product(accounts: Regionaliser, variable: str, table: Floats) -> Floats:
    """The moves of all of a variable's fits, by region and product, less any VAT in them."""
    moves, count = np.zeros(table.shape), table.shape[1]
    for name, (_, values) in accounts.fits.items():
        if name.startswith(f"{variable} by "):
            others = () if values.ndim == 2 else (1,) if name.endswith("and product") else (2,)
            net = ratio(table.sum(0), values.sum((0, *others))[:count], 1.0).clip(0, 1)
            moves += _move(accounts, name).sum(others)[:, :count] * net
    return moves


def _exhibit(accounts: Regionaliser, name: str, moves: Floats, *axes: str) -> None:
    if moves.any():
        doc = f"What the fits added to the first estimate of {name.replace('_', ' ')}"
        accounts.journal.exhibit(f"moved_{name}", accounts.space.array(moves, *axes), doc)
