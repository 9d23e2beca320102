"""Who buys from whom, by the VAT file, with goods traced back through traders (§3.3.4)."""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Array, Floats, Space
from pipeline.accounts.tables import NationalTables, table
from pipeline.fitting import Total, fit
from pipeline.method.ledger import FIRST_MARGIN, IMPORTS, OUTPUT

_FLOW = ("product", "from_region", "to_region")
_TRUST = 0.9  # products are assigned to VAT lines, not observed
_LEAST_LEFT = 0.02  # of a flow, for the uses that the file does not cover
_SWEEPS = 10
_MOST_RESOLD = 0.99  # keeps a chain of traders from being endless


@dataclass(frozen=True)
class Suppliers:
    """Both are None without a VAT file."""

    sellers: Array | None = table(
        (*_FLOW, "account"),
        "VAT deliveries by the seller's region and the use that they meet",
        None,
    )
    sources: Array | None = table(
        ("resource", *_FLOW),
        "The part of what to_region sells that from_region made or imported",
        None,
    )

    def passing_through(self, resources: Floats) -> Floats | float:
        """By product and region, the share of sales that traders had bought in other regions."""
        if self.sources is None:
            return 0.0
        traced = self.sources.data[:FIRST_MARGIN].sum(0)
        elsewhere = 1 - ratio(traced.diagonal(axis1=1, axis2=2), traced.sum(1), 1.0)
        return elsewhere * shares(resources.sum(1))[:FIRST_MARGIN].sum(0)[:, None]


def trace_suppliers(
    space: Space,
    national: NationalTables,
    firms: FirmEvidence,
    deliveries: Array | None,
    uses: Floats,
) -> Suppliers:
    """Match VAT deliveries with `uses`, by region, product and account, and trace their goods."""
    if deliveries is None or firms.home_sales is None:
        return Suppliers()
    traders, retailers = roles.traders(space, national), roles.retailers(space, national)
    wholesalers, is_good = traders & ~retailers, space.is_kind(codes.GOOD)
    bought, wanted, count = deliveries.data, uses.swapaxes(0, 1), len(space.industries)

    sellers = np.zeros((*bought.shape[:3], len(space.accounts)))
    sellers[..., :count] = bought * ratio(wanted[..., :count], bought.sum(1)).clip(max=1)[:, None]
    beyond_inputs = bought - sellers[..., :count]
    resold = is_good[:, None, None, None] * traders
    final = {
        (codes.INVESTMENT,): beyond_inputs * ~resold,
        codes.CONSUMPTION: beyond_inputs * resold * retailers,
        codes.EXPORTS: beyond_inputs * resold * wholesalers,
    }
    for accounts, amounts in final.items():
        columns, pool = [space.column(account) for account in accounts], amounts.sum(3)
        part = ratio(
            wanted[..., columns], np.maximum(wanted[..., columns].sum(2), pool.sum(1))[..., None]
        )
        sellers[..., columns] = pool[..., None] * part[:, None]

    sales = firms.home_sales.data
    by_traders = ratio(sales[..., wholesalers].sum(2), sales[..., ~retailers].sum(2)).T
    imported = np.zeros(by_traders.shape)
    if firms.goods_imports is not None:
        imported = firms.goods_imports.data[..., wholesalers].sum(2).T
    stocked = bought[..., wholesalers].sum(3)
    sources = _sources(space, by_traders * is_good[:, None], stocked, imported.clip(min=0))
    sources[FIRST_MARGIN:][roles.margins_of(space, national.output.data, retailers)] = 0
    return Suppliers(
        space.array(sellers, *_FLOW, "account"), space.array(sources, "resource", *_FLOW)
    )


def _sources(space: Space, by_traders: Floats, stocked: Floats, imported: Floats) -> Floats:
    """Follow sales upstream: a region's wholesalers sell what they bought, from anywhere."""
    supplies = stocked.sum(1) + imported
    resale = by_traders.clip(0, _MOST_RESOLD) * (supplies > 0)
    upstream = stocked * ratio(resale, supplies)[:, None]
    passes = np.linalg.inv(np.eye(len(space.regions)) - upstream).clip(min=0)
    ends = np.empty((len(space.axes["resource"]), *resale.shape))
    ends[OUTPUT], ends[IMPORTS] = 1 - resale, resale * ratio(imported, supplies)
    ends[FIRST_MARGIN:] = resale
    return ends[..., None] * passes


def recorded_origins(
    sellers: Floats,
    sources: Floats,
    resources: Floats,
    modelled: Floats,
    flows: Floats,
    uses: Floats,
) -> Floats:
    """One product's shares of origins, by resource, origin, destination and account.

    A use follows the file as far as the file covers it. The rest follows what the file leaves of
    the balanced `flows`, and the `modelled` shares among accounts.
    """
    traced = np.einsum("kqr,rsa->kqsa", sources, sellers) * (resources > 0)[..., None, None]
    covered = _TRUST * ratio(sellers.sum(0), uses).clip(0, 1) * traced.any(1, keepdims=True)
    seen, mix = covered * shares(traced, axis=1), shares(resources.sum(1))
    explained, unseen = (
        np.einsum("k,kqsa,sa->qsa", mix, x, uses) for x in (seen, (1 - covered) * modelled)
    )
    left = np.maximum(flows - explained.sum(2), _LEAST_LEFT * flows) + 1e-6 * unseen.sum(2)
    totals = [
        Total("flows", (0, 1), shares(left) * unseen.sum((0, 2))),
        Total("uses", (1, 2), unseen.sum(0)),
    ]
    tilt = ratio(fit(unseen, totals, sweeps=_SWEEPS).values, unseen, 1.0)
    return seen + (1 - covered) * shares(modelled * tilt, modelled, axis=1)
