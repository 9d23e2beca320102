"""Small synthetic economies, in the form in which the matrix reads a release."""

from dataclasses import replace

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.space import Space
from pipeline.models.megbec.inputs import read_inputs
from pipeline.models.megbec.sam.tables import Tables
from pipeline.models.simulation.shocks import Change, Shock


def assuming(**sections):
    inputs = read_inputs(None)
    return replace(
        inputs, assumptions={k: v | sections.get(k, {}) for k, v in inputs.assumptions.items()}
    )


def shock(variable, percent=None, add=None, **where):
    operation, amount = ("add", add) if percent is None else ("percent", percent)
    where = {dimension: (code,) for dimension, code in where.items()}
    return Shock("A test", (Change(variable, operation, (amount,), where),))


def blank(regions, industries, products, kinds, roles=None):
    space = Space(
        tuple(regions),
        tuple(industries),
        tuple(products),
        tuple(kinds),
        roles or ("",) * len(industries),
        (False,) * len(regions),
    )
    r, i, a = len(regions), len(products), len(space.accounts)
    return Tables(
        space=space,
        output=np.zeros((r, i, len(industries))),
        domestic=np.zeros((r, r, i, a)),
        imports=np.zeros((r, i, a)),
        margins=np.zeros((r, i, a, len(space.margins))),
        taxes=np.zeros((r, i, a)),
        vat=np.zeros((r, a)),
        value_added=np.zeros((r, len(codes.COMPONENTS), len(industries))),
        disposable_income=None,
        places=None,
    )


def villages(sales):
    """One product, made from value added alone and sold to households: origin by destination."""
    sales = np.array(sales, dtype=float)
    tables = blank("NS"[: len(sales)], ["farm"], ["food"], [codes.GOOD])
    tables.domestic[:, :, 0, tables.space.column(codes.HOUSEHOLDS)] = sales
    tables.output[:, 0, 0] = tables.component(codes.VALUE_ADDED)[:, 0] = sales.sum(axis=1)
    return tables


def economy(seed=0, foreign=True, investment=True, awkward=False, inventories=True):
    """Three regions with margins, taxes and secondary output.

    An `awkward` one has negative deliveries and output, losses, a product that is not made, and a
    third region without households.
    """
    random = np.random.default_rng(seed)
    kinds = (codes.GOOD, codes.GOOD, codes.SERVICE, codes.MARGIN)
    roles = ("", "", codes.PUBLIC_ADMINISTRATION)
    tables = blank("ABC", ["mill", "shop", "state"], ["ore", "car", "care", "mg"], kinds, roles)
    space, domestic, imports = tables.space, tables.domestic, tables.imports
    column = space.column
    exports = [column(code) for code in codes.EXPORTS]

    scale = np.ones(len(space.accounts))
    scale[[column(codes.HOUSEHOLDS), column(codes.INVENTORIES)]] = 6, 0.1 * inventories
    scale[exports], scale[column(codes.INVESTMENT)] = 3 * foreign, 2 * investment
    domestic[:, :, :3] = random.uniform(1, 3, domestic[:, :, :3].shape) * scale
    domestic[..., exports] *= np.eye(3)[:, :, None, None]
    imports[:, :2] = random.uniform(1, 4, imports[:, :2].shape) * scale * foreign
    if awkward:
        domestic[0, 1, 1, column(codes.INVENTORIES)] = -0.8
        domestic[1, 0, 1, column(codes.INVESTMENT)] = -0.3 * investment
        domestic[1, 0, 2, :3] = -0.1
        imports[0, 0, column(codes.INVENTORIES)] = -0.5 * foreign
        domestic[2, :, 0] = 0
        domestic[2, 0, 0, [0, column(codes.INVENTORIES)]] = 0.2, -0.2
        domestic[:, 2, :, column(codes.HOUSEHOLDS)] = imports[2, :, column(codes.HOUSEHOLDS)] = 0

    basic = domestic.sum(axis=0) + imports
    tables.margins[:, :2, :, 0] = 0.1 * basic[:, :2]
    tables.taxes[:] = basic * random.uniform(-0.02, 0.1, basic.shape)
    tables.vat[:] = 0.05 * basic.sum(axis=1)
    paid = tables.margins.sum(axis=(1, 3))
    domestic[:, :, 3] = random.dirichlet(np.ones(3) * 5)[:, None, None] * paid
    domestic[:, :, 3, exports] = np.eye(3)[..., None] * domestic[:, :, 3, exports].sum(axis=1)

    mix = random.dirichlet(np.ones(3) * 8, (3, 4))
    if awkward:
        mix[0, 0] = 0.6, 0.45, -0.05
    tables.output[:] = mix * domestic.sum(axis=(1, 3)).round(12)[..., None]
    costs = (domestic.sum(axis=0) + imports + tables.taxes).sum(axis=1) + tables.vat
    added = tables.output.sum(axis=1) - costs[:, :3]
    parts = {codes.COMPENSATION: 0.55, codes.OTHER_TAXES: 0.03, codes.OTHER_SUBSIDIES: -0.02}
    for code, share in (parts | {codes.DEPRECIATION: 0.1}).items():
        tables.component(code)[:] = share * added
    if awkward:
        tables.component(codes.COMPENSATION)[2, 2] *= 2
    tables.component(codes.OPERATING_SURPLUS)[:] = added - tables.value_added.sum(axis=1)
    return tables
