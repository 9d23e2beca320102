"""The constraints that a fiche must respect. Each rule yields its breaches, with the remedy."""

from collections.abc import Iterator

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, at, inflows, outflows, rows_where, where
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.balancing.fiche_lines import Changes
from pipeline.method.bounds import domestic_share_of_exports

_ELSEWHERE = "Offset it in another region."


def not_neutral(space: Space, changes: Changes, allowed: float) -> Iterator[str]:
    """A fiche must leave every national cell, and each regional industry's value added (§3.2.1)."""
    inputs = space.relabel(changes.use, account="industry")
    margin_output = space.relabel(changes.output, product="margin").sum("industry")
    constraints = {
        "national output": (changes.output.sum("region"), _ELSEWHERE),
        "national use": (changes.use.sum("region"), _ELSEWHERE),
        "national margins": (changes.margins.sum("region"), _ELSEWHERE),
        f"national {codes.GOODS_IMPORTS}": (changes.goods_imports.sum("region"), _ELSEWHERE),
        f"national {codes.SERVICE_IMPORTS}": (changes.service_imports.sum("region"), _ELSEWHERE),
        "value added": (
            (changes.output - inputs).sum("product"),
            "Offset it in that industry's P1 or P2.",
        ),
        "margins on products less margin output": (
            changes.margins.sum("product") - margin_output,
            "Offset it in MG on another product, or in the margin's P1.",
        ),
        "P6R less P7R": (
            (changes.outflows - changes.inflows).sum("region"),
            "Give the other end of the flow, or name a partner.",
        ),
    }
    for what, (gaps, remedy) in constraints.items():
        for place, gap in _cells(abs(gaps) > allowed, gaps):
            yield f"it changes {what} by {gap:+,.6g} at {place}. {remedy}"


def below_zero(
    tables: RegionalTables, flows: Array, changes: Changes, allowed: float
) -> Iterator[str]:
    """A fiche may not take a cell past zero, from the side on which its national total lies."""
    moved = flows + changes.flows
    cells = {
        "output": (tables.output, changes.output),
        "use": (tables.use, changes.use),
        "margins": (tables.margins, changes.margins),
        codes.GOODS_IMPORTS: (tables.goods_imports, changes.goods_imports),
        codes.SERVICE_IMPORTS: (tables.service_imports.sum("account"), changes.service_imports),
        "the flow": (flows, changes.flows),
        codes.OUTFLOWS: (outflows(moved), changes.outflows),
        codes.INFLOWS: (inflows(moved), changes.inflows),
    }
    for what, (before, change) in cells.items():
        sign = where(before.sum("region") < 0, -1, 1) if "region" in before.axes else 1
        crossed = (change * sign < 0) & ((change + before) * sign < -allowed)
        for place, value in _cells(crossed, before):
            yield f"it takes {what} past zero at {place}, which holds {value:,.6g}. Move less."


def exports_beyond_output(
    space: Space, national: NationalTables, tables: RegionalTables, changes: Changes, allowed: float
) -> Iterator[str]:
    """A fiche may not make a region export more of a service than it produces (§3.1.2.i)."""

    def own_exports(use: Array) -> Array:
        return sum(
            at(use, account=account) * domestic_share_of_exports(space, national, account)
            for account in codes.EXPORTS
        )

    excess = own_exports(tables.use) - tables.output.sum("industry")
    worse = own_exports(changes.use) > changes.output.sum("industry")
    for place, amount in _cells((excess > allowed) & worse & space.of_kind(codes.SERVICE), excess):
        yield f"exports of a service exceed its output by {amount:,.6g} at {place}. Move less."


def _cells(mask: Array, values: Array) -> Iterator[tuple[str, float]]:
    """The place, in words, and the value of each cell where the mask is true."""
    if mask.any():
        for cell in rows_where(mask, value=values).to_dict("records"):
            value = cell.pop("value")
            yield (
                ", ".join(f"{axis.replace('_', ' ')} {code}" for axis, code in cell.items()),
                value,
            )
