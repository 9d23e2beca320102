"""Making one fiche's changes, and those that follow from them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.labelled import (
    Array,
    as_destination,
    as_origin,
    at,
    between_regions,
    codes_where,
    inflows,
    negative_part,
    outflows,
    positive_part,
    put,
    ratio,
    shares,
    where,
)
from pipeline.accounts.space import Space
from pipeline.accounts.tables import NationalTables, RegionalTables
from pipeline.method.balancing.fiche_lines import Changes
from pipeline.method.balancing.fiche_rules import below_zero, exports_beyond_output, not_neutral
from pipeline.method.bounds import ServiceImportLimits
from pipeline.method.fits import Total, fit, ras


def refuse(name: str, faults: Iterable[str]) -> None:
    if found := [f"fiches/{name} is refused: {fault}" for fault in faults]:
        raise InputError(*found)


def with_changes(
    space: Space,
    national: NationalTables,
    tables: RegionalTables,
    flows: Array,
    changes: Changes,
    allowed: float,
) -> tuple[RegionalTables, Array]:
    """The tables and flows after one fiche. Raises InputError if it breaks a constraint.

    Where a use is lowered, its taxes go with it to the regions where that use is raised.
    """
    name = changes.fiche
    refuse(name, not_neutral(space, changes, allowed))
    refuse(name, below_zero(tables, flows, changes, allowed))
    released = tables.taxes * ratio(negative_part(changes.use), tables.use)
    changed = replace(
        tables,
        output=tables.output + changes.output,
        use=tables.use + changes.use,
        margins=tables.margins + changes.margins,
        goods_imports=tables.goods_imports + changes.goods_imports,
        taxes=tables.taxes + released - shares(changes.use, over="region") * released.sum("region"),
        service_imports=tables.service_imports.copy(),
    )
    refuse(name, exports_beyond_output(space, national, changed, changes, allowed))
    refuse(name, _refit_service_imports(space, national, changed, changes))
    moved = positive_part(flows + changes.flows)
    refuse(name, _refit_flows(moved, changes))
    return changed, moved


def _refit_service_imports(
    space: Space, national: NationalTables, tables: RegionalTables, changes: Changes
) -> Iterator[str]:
    """Spread each region's P72 over its changed uses, in place. Yield what cannot be spread."""
    imports, whole = tables.service_imports, national.service_imports
    touched = changes.use.any("region", "account") | changes.service_imports.any("region")
    if not (products := codes_where(touched & whole.any("account"))):
        return
    limits = ServiceImportLimits.of(space, national, tables.use, tables.taxes)
    seeds = where(limits.fixed, limits.by_use, 0.99 * imports + 0.01 * limits.by_use)
    by_region = imports.sum("account") + changes.service_imports
    for product in products:
        result = fit(
            at(seeds, product=product),
            [
                Total("regional P72", at(by_region, product=product)),
                Total("national imports", at(whole, product=product)),
            ],
            fixed=at(limits.fixed, product=product),
            upper=at(limits.upper, product=product),
        )
        put(imports, result.values, product=product)
        if not result.converged:
            yield (
                f"the imports of service {product} no longer fit the regions' uses "
                f"({result.message}). Move {codes.SERVICE_IMPORTS} together with the use."
            )


def _refit_flows(flows: Array, changes: Changes) -> Iterator[str]:
    """Fit the flows, in place, to the P6R and P7R of lines that name no partner."""
    for product in codes_where(changes.outflows.any("region") | changes.inflows.any("region")):
        before = at(flows, product=product)
        more_out, more_in = (at(x, product=product) for x in (changes.outflows, changes.inflows))
        sent = as_origin(positive_part(outflows(before) + more_out))
        received = as_destination(positive_part(inflows(before) + more_in))
        new = as_origin(positive_part(more_out)) * as_destination(shares(more_in, over="region"))
        any_route = 1e-6 * sent * shares(received, over="to_region")
        result = ras(between_regions(before + new + any_route), sent, received)
        put(flows, result.values, product=product)
        if not result.converged:
            yield (
                f"no flows of product {product} between regions give these P6R and P7R "
                f"({result.message}). Name the partners."
            )
