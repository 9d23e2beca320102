"""The regional tables as they stood after each step of phase 1, and after each fiche."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.journal import Journal
from pipeline.accounts.shares import shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import Flows, NationalTables, RegionalTables
from pipeline.method.balancing.eqfiches import apply_fiches
from pipeline.review.evidence import Evidence
from pipeline.store.staged import Staged


@dataclass(frozen=True)
class AfterFiche:
    name: str
    reason: str
    tables: RegionalTables
    flows: Floats


def after_each_fiche(staged: Staged) -> Iterator[AfterFiche]:
    """Apply the run's fiches again, one by one, as its stage did."""
    national = staged.load("national", NationalTables)
    tables, flows = staged.load("regional", RegionalTables), staged.load("initial", Flows).flows
    for name, lines in sorted(staged.dataset.fiches.items()):
        fiche = {name: lines}
        tables, flows = apply_fiches(staged.space, national, tables, flows, fiche, Journal())
        reason = "; ".join(
            dict.fromkeys(" ".join(text.split()) for text in lines["reason"] if text)
        )
        yield AfterFiche(name, reason, tables, flows.data)


def before_fits(staged: Staged) -> RegionalTables:
    """The first estimates: the tables of phase 1, less what the fits added to their seeds."""

    def moved(stage: str, name: str, like: Floats) -> Floats:
        found = staged.array(stage, f"moved_{name}")
        return np.zeros(like.shape) if found is None else found.data

    tables = staged.load("regional", RegionalTables)
    use = tables.use - moved("regional", "final_use", tables.use.data)
    use.data[..., : len(staged.space.industries)] -= moved(
        "production", "inputs", tables.output.data
    )
    homes = {
        "output": "production",
        "margins": "production",
        "goods_imports": "regional",
        "service_imports": "regional",
    }
    seeds = {
        name: getattr(tables, name) - moved(stage, name, getattr(tables, name).data)
        for name, stage in homes.items()
    }
    return replace(tables, use=use, **seeds)


def by_keys(staged: Staged, seeds: RegionalTables, evidence: Evidence) -> RegionalTables:
    """The national cells split by the proportional keys that `evidence.key` names.

    Where a key was all that the method had, that is its own first estimate.
    """
    space, national = staged.space, staged.load("national", NationalTables)
    tables, count = staged.load("regional", RegionalTables), len(space.industries)
    output, use = np.abs(tables.output.data), np.abs(tables.use.data)
    added = np.abs(tables.value_added.data.sum(1)).sum(1)[:, None]

    def split(variable: str, whole: Floats, key: Floats, seed: Floats) -> Floats:
        return whole * shares(key) if evidence.beyond_key(variable) else seed

    keyed = seeds.use.copy()
    inputs = np.abs(tables.use.data[..., :count].sum(1, keepdims=True))
    keyed.data[..., :count] = national.use.data[:, :count] * shares(inputs)
    keys = {
        account: use[..., space.column(account)].sum(1)[:, None] for account in codes.CONSUMPTION
    }
    keys |= {codes.INVESTMENT: added} | dict.fromkeys(codes.EXPORTS, shares(output.sum(2), added))
    for account, key in keys.items():
        column = (..., space.column(account))
        keyed.data[column] = split(account, national.use.data[column], key, seeds.use.data[column])

    made = np.abs(tables.output.data.sum(1, keepdims=True))
    earned = output[:, space.is_kind(codes.MARGIN)].sum(2)[:, None]
    by_use = shares(use, use.sum(2, keepdims=True))
    parts = {
        "output": (codes.OUTPUT, national.output.data, made),
        "margins": (codes.TRADE_MARGINS, national.margins.data.sum(1), earned),
        "goods_imports": (codes.GOODS_IMPORTS, national.goods_imports.data.sum(1), use.sum(2)),
        "service_imports": (codes.SERVICE_IMPORTS, national.service_imports.data, by_use),
        "taxes": (codes.NET_TAXES, national.taxes.data, by_use),
    }
    arrays = {}
    for name, (variable, whole, key) in parts.items():
        arrays[name] = getattr(seeds, name).copy()
        arrays[name].data[:] = split(variable, whole, key, arrays[name].data)
    return replace(seeds, use=keyed, **arrays)
