"""The identities that hold after each stage. Each is an array of gaps that should be zero."""

from collections.abc import Iterable, Iterator
from dataclasses import fields

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.errors import ComputationError
from pipeline.accounts.journal import Journal
from pipeline.accounts.labelled import at_home, inflows, negative_part, outflows
from pipeline.accounts.space import Array, Space
from pipeline.accounts.tables import NationalTables, RegionalTables

TOLERANCE = 1e-9
"""The largest gap in any identity, as a share of national output."""

Identity = tuple[str, Array]


def tolerance(national: NationalTables) -> float:
    return TOLERANCE * float(np.abs(national.output.data).sum())


def verify(identities: Iterable[Identity], national: NationalTables, journal: Journal) -> None:
    """Record every identity, then stop the run if one is breached. A NaN is a breach."""
    allowed, breaches = tolerance(national), []
    for name, gaps in identities:
        sizes = np.nan_to_num(np.abs(gaps.data), nan=np.inf)
        worst, place = float(sizes.max(initial=0)), ""
        if worst > 0:
            cell = np.unravel_index(sizes.argmax(), sizes.shape)
            place = ", ".join(
                f"{axis.name} {axis.labels[i]}" for axis, i in zip(gaps.axes, cell, strict=True)
            )
        holds = worst <= allowed
        journal.logs["checks"].append(
            {"identity": name, "gap": worst, "allowed": allowed, "holds": holds, "place": place}
        )
        if not holds:
            breaches.append(f"'{name}' is off by {worst:.3g} at {place} (allowed {allowed:.2g})")
    if breaches:
        raise ComputationError("an identity is breached: " + "; ".join(breaches))


def _surplus(space: Space, tables: NationalTables | RegionalTables, brought: Array) -> Array:
    """Supply less use by product. A margin product is used up as margins on other products."""
    output = tables.output.sum("industry") * ~space.of_kind(codes.MARGIN)
    layers = tables.service_imports + tables.taxes - tables.use
    return output + brought + layers.sum("account")


def balance_without_flows(space: Space, tables: RegionalTables) -> Array:
    """Supply less use by region and product, if no region traded with another."""
    return _surplus(space, tables, tables.goods_imports + tables.margins.sum("margin"))


def imbalance(space: Space, tables: RegionalTables, flows: Array) -> Array:
    """Supply less use by region and product, P7R and P6R included (§3.2)."""
    return balance_without_flows(space, tables) + (inflows(flows) - outflows(flows))


def _industry_gap(space: Space, tables: NationalTables | RegionalTables) -> Array:
    costs = space.relabel(tables.use.sum("product") + tables.vat, account="industry")
    return tables.output.sum("product") - tables.value_added.sum("component") - costs


def _margin_gap(space: Space, output: Array, earned: Array) -> Array:
    return earned - space.relabel(output, product="margin").sum("industry")


def national_identities(space: Space, national: NationalTables) -> Iterator[Identity]:
    margins = national.margins.sum("account")
    brought = national.goods_imports.sum("account") + margins.sum("margin")
    yield "supply = use", _surplus(space, national, brought)
    yield "output = inputs + value added", _industry_gap(space, national)
    yield (
        "margins produced = margins paid",
        _margin_gap(space, national.output, margins.sum("product")),
    )


def regional_identities(
    space: Space, national: NationalTables, tables: RegionalTables
) -> Iterator[Identity]:
    for part in fields(tables):
        regional, whole = getattr(tables, part.name), getattr(national, part.name)
        if "account" not in regional.axes and "account" in whole.axes:
            whole = whole.sum("account")
        yield (
            f"regions sum to national {part.name.replace('_', ' ')}",
            regional.sum("region") - whole,
        )
    yield "output = inputs + value added", _industry_gap(space, tables)
    earned = tables.margins.sum("product")
    yield "margins produced = margins on products", _margin_gap(space, tables.output, earned)


def flow_identities(imbalances: Array, flows: Array) -> Iterator[Identity]:
    yield "imbalances sum to zero over regions", imbalances.sum("region")
    yield "no flow is negative", negative_part(flows)
    yield "no flow stays within a region", at_home(flows)
