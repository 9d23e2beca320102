"""The constraints that a fiche must respect. Each rule yields its breaches, with the remedy."""

from collections.abc import Iterator

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.space import Array, Floats, Mask, Space
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.balancing.fiche_lines import Changes
from pipeline.method.bounds import domestic_share_of_exports


def _cells(space: Space, where: Mask, values: Floats, *axes: str) -> Iterator[tuple[str, float]]:
    for cell in np.argwhere(where):
        labels = (f"{a} {space.labels(a)[i]}" for a, i in zip(axes, cell, strict=True))
        yield ", ".join(labels), values[tuple(cell)]


def not_neutral(space: Space, changes: Changes, allowed: float) -> Iterator[str]:
    inputs = changes.use[..., : len(space.industries)]
    margin_output = changes.output[:, space.is_kind(codes.MARGIN)].sum(2)
    elsewhere = "Offset it in another region."
    constraints = [
        ("national output", changes.output.sum(0), ("product", "industry"), elsewhere),
        ("national use", changes.use.sum(0), ("product", "account"), elsewhere),
        ("national margins", changes.margins.sum(0), ("product", "margin"), elsewhere),
        (f"national {codes.GOODS_IMPORTS}", changes.goods_imports.sum(0), ("product",), elsewhere),
        (
            f"national {codes.SERVICE_IMPORTS}",
            changes.service_imports.sum(0),
            ("product",),
            elsewhere,
        ),
        (
            "value added",
            (changes.output - inputs).sum(1),
            ("region", "industry"),
            "Offset it in that industry's P1 or P2.",
        ),
        (
            "margins on products less margin output",
            changes.margins.sum(1) - margin_output,
            ("region", "margin"),
            "Offset it in MG on another product, or in the margin's P1.",
        ),
        (
            "P6R less P7R",
            (changes.outflows - changes.inflows).sum(0),
            ("product",),
            "Give the other end of the flow, or name a partner.",
        ),
    ]
    for what, gaps, axes, remedy in constraints:
        for place, gap in _cells(space, np.abs(gaps) > allowed, gaps, *axes):
            yield f"it changes {what} by {gap:+,.6g} at {place}. {remedy}"


def below_zero(
    space: Space, tables: RegionalTables, flows: Array, changes: Changes, allowed: float
) -> Iterator[str]:
    region = ("region", "product")
    cells = [
        ("output", tables.output.data, changes.output, (*region, "industry")),
        ("use", tables.use.data, changes.use, (*region, "account")),
        ("margins", tables.margins.data, changes.margins, (*region, "margin")),
        (codes.GOODS_IMPORTS, tables.goods_imports.data, changes.goods_imports, region),
        (
            codes.SERVICE_IMPORTS,
            tables.service_imports.data.sum(2),
            changes.service_imports,
            region,
        ),
        ("the flow", flows.data, changes.flows, ("product", "from_region", "to_region")),
        (codes.OUTFLOWS, (flows.data + changes.flows).sum(2).T, changes.outflows, region),
        (codes.INFLOWS, (flows.data + changes.flows).sum(1).T, changes.inflows, region),
    ]
    for what, before, change, axes in cells:
        sign = np.where(before.sum(0) < 0, -1, 1)
        crossed = (sign * change < 0) & (sign * (before + change) < -allowed)
        for place, value in _cells(space, crossed, before, *axes):
            yield f"it takes {what} past zero at {place}, which holds {value:,.6g}. Move less."


def exports_beyond_output(
    space: Space, national: NationalTables, tables: RegionalTables, changes: Changes, allowed: float
) -> Iterator[str]:
    def exported(use: Floats) -> Floats:
        parts = [
            use[..., space.column(account)] * domestic_share_of_exports(space, national, account)
            for account in codes.EXPORTS
        ]
        return np.sum(parts, axis=0)

    excess = exported(tables.use.data) - tables.output.data.sum(2)
    worse = exported(changes.use) > changes.output.sum(2)
    beyond = (excess > allowed) & worse & space.is_kind(codes.SERVICE)
    for place, amount in _cells(space, beyond, excess, "region", "product"):
        yield f"exports of a service exceed its output by {amount:,.6g} at {place}. Move less."
